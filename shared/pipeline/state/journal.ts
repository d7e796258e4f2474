// Changes many blobs as one, with nothing but conditional writes. docs/architecture.md shows why it is safe.
import { concurrently } from "../../base/concurrently.js";
import { ConflictError, type Expected, type Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import { type Address, locate, type StagedBlocks } from "./drafts.js";
import { readRecord, spareOf, type StoredRecord, unlessOvertaken, writeRecord } from "./records.js";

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
  /** The version that the spare copy had before the commit. */
  readonly spareVersion?: Expected | undefined;
}

export interface PlanResult {
  readonly changed: readonly Address[];
  /** What could not be published: staged blocks expire, and anyone can delete a result blob. */
  readonly lost: readonly Address[];
}

export interface JournalOptions<Value> {
  /** Runs, at least once, after a plan has been carried out, and gives the value to keep. */
  readonly followUp: (value: Value, result: PlanResult) => Promise<Value>;
  /** Keeps a second copy of each commit, from which a damaged or missing record is restored. */
  readonly hasSpare?: boolean;
  /** Turns a value of format version 1 into one of today's. */
  readonly upgrade?: (stored: unknown) => Value;
  /** Gives the value for a damaged record that has no spare. */
  readonly salvage?: () => Promise<Value>;
}

/** Changes nothing, so the record may still hold a plan. */
export async function readJournalRecord<Value>(
  state: Store,
  name: string,
  upgrade: JournalOptions<Value>["upgrade"],
): Promise<StoredRecord<JournalRecord<Value>>> {
  const stored = await readRecord<JournalRecord<Value>>(state, name);
  const { value, formatVersion } = stored;
  return value && upgrade && formatVersion === 1
    ? { ...stored, value: { ...value, content: upgrade(value.content) } }
    : stored;
}

/** One record, and the outputs that belong to it. Every method throws ConflictError if another worker got there first. */
export class Journal<Value> {
  #value: Value | undefined;
  #version: Expected = null;

  private constructor(
    private readonly storage: Storage,
    private readonly name: string,
    private readonly options: JournalOptions<Value>,
  ) {}

  /** Reads the record, and first finishes any plan that an earlier worker left in it. */
  static async open<Value>(storage: Storage, name: string, options: JournalOptions<Value>): Promise<Journal<Value>> {
    const journal = new Journal(storage, name, options);
    const { value, version } = await readJournalRecord(storage.state, name, options.upgrade);
    journal.#version = version;
    const record = value ?? (await journal.#restore());
    journal.#value = record?.content;
    if (record?.plan) await journal.#carryOut(record);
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
      return { address, blocks: drafts[address], expected: await this.#versionOf(address) };
    });
    const record = {
      content: value,
      plan: steps.filter(({ blocks, expected }) => blocks ?? expected),
      spareVersion: this.options.hasSpare ? await this.#versionOf(`state/${spareOf(this.name)}`) : undefined,
    };
    await this.#write(record);
    await this.#carryOut(record);
  }

  async #restore(): Promise<JournalRecord<Value> | undefined> {
    const { hasSpare, salvage } = this.options;
    const spare = hasSpare ? await readRecord<JournalRecord<Value>>(this.storage.state, spareOf(this.name)) : undefined;
    const isDamaged = this.#version !== null;
    const record = spare?.value ?? (isDamaged && salvage ? { content: await salvage() } : undefined);
    if (record) await this.#write(record);
    return record;
  }

  async #versionOf(address: Address): Promise<Expected> {
    const [store, name] = locate(this.storage, address);
    return (await store.stat(name))?.version ?? null;
  }

  async #write(record: JournalRecord<Value>): Promise<void> {
    this.#version = await writeRecord(this.storage.state, this.name, record, this.#version);
    this.#value = record.content;
  }

  async #carryOut(record: JournalRecord<Value>): Promise<void> {
    const { content, plan = [], spareVersion } = record;
    // First, so that no output is ever newer than the spare.
    if (spareVersion !== undefined) {
      await unlessOvertaken(writeRecord(this.storage.state, spareOf(this.name), record, spareVersion));
    }
    const isTaken = await concurrently(plan, (step) => this.#take(step));
    const changed = plan.map(({ address }) => address);
    await this.save(await this.options.followUp(content, { changed, lost: changed.filter((_, at) => !isTaken[at]) }));
  }

  /** Whether the step has been taken, by this worker or another. */
  async #take({ address, blocks, expected }: Step): Promise<boolean> {
    const [store, name] = locate(this.storage, address);
    try {
      await (blocks ? store.publish(name, blocks, expected) : store.remove(name, expected!));
      return true;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      const current = await this.#versionOf(address);
      return current !== null && current !== expected;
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
