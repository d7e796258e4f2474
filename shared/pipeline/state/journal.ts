// Changes many blobs as one, with nothing but conditional writes. docs/architecture.md shows why it is safe.
import { concurrently } from "../../base/concurrently.js";
import { ConflictError, type Expected, type Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import type { Address, StagedBlocks } from "./drafts.js";
import {
  migrate,
  type Migrations,
  readRecord,
  spareOf,
  type StoredRecord,
  unlessOvertaken,
  writeRecord,
} from "./records.js";
import { currentVersionOf, type Step, takeStep } from "./steps.js";

export interface JournalRecord<Value> {
  readonly content: Value;
  /** Committed, and perhaps not yet carried out. */
  readonly plan?: readonly Step[] | undefined;
  /** The version that the spare copy had before the commit. */
  readonly spareVersion?: Expected | undefined;
}

export interface PlanResult {
  readonly changed: readonly Address[];
  readonly lost: readonly Address[];
  /** Some blob may not be as the plan has it. */
  readonly isDoubtful: boolean;
  /** Those that the steps have left, where this worker knows them. */
  readonly versions: ReadonlyMap<Address, Expected | undefined>;
}

export interface Changes {
  readonly staged?: StagedBlocks;
  /** Written without staging. If this worker dies first, they are lost. */
  readonly direct?: ReadonlyMap<Address, Uint8Array>;
  readonly obsolete?: readonly Address[];
  /** A blob's present version, where the caller has good reason to think that it knows. */
  readonly assumed?: (address: Address) => Expected | undefined;
}

export interface JournalOptions<Value> {
  /** Runs, at least once, after a plan has been carried out, and gives the value to keep. */
  readonly followUp: (value: Value, result: PlanResult) => Promise<Value>;
  /** Keeps a second copy of each commit, from which a damaged or missing record is restored. */
  readonly hasSpare?: boolean;
  /** Upgrade a value that an earlier format version stored. */
  readonly migrations?: Migrations;
  /** Gives the value for a damaged record that has no spare. */
  readonly salvage?: () => Promise<Value>;
}

/** Changes nothing, so the record may still hold a plan. */
export async function readJournalRecord<Value>(
  state: Store,
  name: string,
  migrations: Migrations = {},
): Promise<StoredRecord<JournalRecord<Value>>> {
  const stored = await readRecord<JournalRecord<Value>>(state, name);
  const { value, formatVersion } = stored;
  if (!value) return stored;
  return { ...stored, value: { ...value, content: migrate<Value>(value.content, formatVersion!, migrations) } };
}

/** One record, and the outputs that belong to it. Every method throws ConflictError if another worker got there first. */
export class Journal<Value> {
  #value: Value | undefined;
  #version: Expected = null;
  /** Known only from looking for the spare, until it is written. */
  #spareVersion: Expected | undefined;

  private constructor(
    private readonly storage: Storage,
    private readonly name: string,
    private readonly options: JournalOptions<Value>,
  ) {}

  /** Reads the record, and first finishes any plan that an earlier worker left in it. */
  static async open<Value>(storage: Storage, name: string, options: JournalOptions<Value>): Promise<Journal<Value>> {
    const journal = new Journal(storage, name, options);
    const { value, version } = await readJournalRecord<Value>(storage.state, name, options.migrations);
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
  async commit(value: Value, { staged = {}, direct, obsolete = [], assumed }: Changes = {}): Promise<void> {
    const addresses = [...new Set([...(Object.keys(staged) as Address[]), ...(direct?.keys() ?? []), ...obsolete])];
    const steps = await concurrently(addresses, async (address): Promise<Step> => {
      const step = { address, blocks: staged[address], isDirect: direct?.has(address) || undefined };
      const expected = assumed?.(address);
      if (expected !== undefined) return { ...step, expected, isUnchecked: true };
      return { ...step, expected: await currentVersionOf(this.storage, address) };
    });
    const isSpareUnknown = this.options.hasSpare && this.#spareVersion === undefined;
    const record = {
      content: value,
      plan: steps.filter(({ blocks, expected }) => blocks ?? expected),
      spareVersion: isSpareUnknown
        ? await currentVersionOf(this.storage, `state/${spareOf(this.name)}`)
        : this.#spareVersion,
    };
    await this.#write(record);
    await this.#carryOut(record, direct);
  }

  async #restore(): Promise<JournalRecord<Value> | undefined> {
    const { hasSpare, salvage, migrations } = this.options;
    const { state } = this.storage;
    const spare = hasSpare ? await readJournalRecord<Value>(state, spareOf(this.name), migrations) : undefined;
    this.#spareVersion = spare?.version;
    const isDamaged = this.#version !== null;
    const record = spare?.value ?? (isDamaged && salvage ? { content: await salvage() } : undefined);
    if (record) await this.#write(record);
    return record;
  }

  async #write(record: JournalRecord<Value>): Promise<void> {
    this.#version = await writeRecord(this.storage.state, this.name, record, this.#version);
    this.#value = record.content;
  }

  async #carryOut(record: JournalRecord<Value>, direct?: Changes["direct"]): Promise<void> {
    const { content, plan = [], spareVersion } = record;
    this.#spareVersion = undefined;
    // First, so that no output is ever newer than the spare.
    if (spareVersion !== undefined) {
      await unlessOvertaken(writeRecord(this.storage.state, spareOf(this.name), record, spareVersion));
    }
    const results = await concurrently(plan, (step) => takeStep(this.storage, step, direct?.get(step.address)));
    const changed = plan.map(({ address }) => address);
    const result: PlanResult = {
      changed,
      lost: changed.filter((_, at) => results[at]!.outcome === "lost"),
      isDoubtful: results.some(({ outcome }) => outcome === "doubtful"),
      versions: new Map(results.map((it, at) => [changed[at]!, it.outcome === "taken" ? it.version : undefined])),
    };
    await this.save(await this.options.followUp(content, result));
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
