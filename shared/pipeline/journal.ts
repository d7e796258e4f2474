// Changes many blobs as one, with nothing but conditional writes. docs/architecture.md shows why it is safe.
import { concurrently } from "../concurrently.js";
import { ConflictError, type Expected } from "../store/store.js";
import type { Storage } from "./context.js";
import { type Address, locate, type StagedBlocks } from "./drafts.js";
import { readRecord, writeRecord } from "./state.js";

/** Publishes `blocks`, or without them deletes, but only over the version that was there before the commit. */
interface Step {
  readonly address: Address;
  readonly blocks?: readonly string[] | undefined;
  readonly expected: Expected;
}

export interface JournalRecord<Value> {
  readonly content: Value;
  /** Committed, and perhaps not yet carried out. */
  readonly plan?: readonly Step[] | undefined;
}

export interface Aftermath {
  readonly changed: readonly Address[];
  /** False if staged blocks were lost: they expire, and anyone can delete a result blob. */
  readonly isComplete: boolean;
}

/** Runs, at least once, after a plan has been carried out, and gives the value to keep. */
export type FollowUp<Value> = (value: Value, aftermath: Aftermath) => Promise<Value>;

/** One record, and the outputs that belong to it. Every method throws ConflictError if another worker got there first. */
export class Journal<Value> {
  #value: Value | undefined;
  #version: Expected = null;

  private constructor(
    private readonly storage: Storage,
    private readonly name: string,
    private readonly followUp: FollowUp<Value>,
  ) {}

  /** Reads the record, and first finishes any plan that an earlier worker left in it. */
  static async open<Value>(storage: Storage, name: string, followUp: FollowUp<Value>): Promise<Journal<Value>> {
    const journal = new Journal(storage, name, followUp);
    const record = await readRecord<JournalRecord<Value>>(storage.state, name);
    journal.#value = record?.value.content;
    journal.#version = record?.version ?? null;
    if (record?.value.plan) await journal.#carryOut(record.value.content, record.value.plan);
    return journal;
  }

  get value(): Value | undefined {
    return this.#value;
  }

  async save(value: Value): Promise<void> {
    await this.#write({ content: value });
  }

  /** Saves the value, publishes the drafts and deletes the obsolete blobs: all of it in the end, or none of it. */
  async commit(value: Value, drafts: StagedBlocks, obsolete: readonly Address[]): Promise<void> {
    const addresses = [...new Set([...(Object.keys(drafts) as Address[]), ...obsolete])];
    const steps = await concurrently(addresses, async (address): Promise<Step> => {
      const [store, name] = locate(this.storage, address);
      return { address, blocks: drafts[address], expected: (await store.stat(name))?.version ?? null };
    });
    const plan = steps.filter(({ blocks, expected }) => blocks ?? expected);
    await this.#write({ content: value, plan });
    await this.#carryOut(value, plan);
  }

  async #write(record: JournalRecord<Value>): Promise<void> {
    this.#version = await writeRecord(this.storage.state, this.name, record, this.#version);
    this.#value = record.content;
  }

  async #carryOut(value: Value, plan: readonly Step[]): Promise<void> {
    const done = await concurrently(plan, (step) => this.#take(step));
    const changed = plan.map(({ address }) => address);
    await this.save(await this.followUp(value, { changed, isComplete: done.every(Boolean) }));
  }

  /** Whether the step has been taken, by this worker or another. */
  async #take({ address, blocks, expected }: Step): Promise<boolean> {
    const [store, name] = locate(this.storage, address);
    try {
      await (blocks ? store.publish(name, blocks, expected) : store.remove(name, expected!));
      return true;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      const current = await store.stat(name);
      return current !== undefined && current.version !== expected;
    }
  }
}

/** Starts the work again, on fresh state, when it loses a race. Nothing if it lost every time. */
export async function unlessContended<T>(tries: number, work: () => Promise<T>): Promise<T | undefined> {
  for (; tries > 0; tries--) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
    }
  }
  return undefined;
}
