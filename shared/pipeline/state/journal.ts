// A write-ahead journal, which changes many blobs as one, using only conditional writes. The record of each input file
// (its receipt) is such a journal, and so is the record of the stage that merges summaries (the rollup). A commit first
// stores a plan, the list of blobs to write and delete, in the record, and then carries it out. Any worker that opens
// the record finishes a plan that it finds there. docs/storage.md shows why that is safe.
//
// Each step of a plan writes an output in one of two ways:
// - Staged. The bytes are uploaded as invisible blocks before the commit, and the step publishes them. That takes two
// calls or more, and any worker can take the step. Ingest writes everything this way.
// - Direct. The bytes wait in the committing worker's memory, and the step writes them in one call. If that worker
// dies, they are lost. The rollup replaces existing files this way, since it can make them again.
//
// Each step is conditional on the version that the blob had before the commit, which is known in one of two ways:
// - Checked. The commit looks the version up. If the condition fails later, another worker has taken the step.
// - Assumed. The caller supplies the version, which saves a call. If the condition fails, either another worker has
// taken the step or the assumption was wrong. The outcome is then "doubtful".
//
// After a lost or a doubtful step, the journal's owner makes the outputs again, in `followUp`.
import { concurrently } from "../../base/concurrently.js";
import { ConflictError, type Expected, type Store } from "../../store/store.js";
import type { Storage } from "../context.js";
import { type Address, locate, type StagedBlocks } from "./drafts.js";
import {
  migrate,
  type Migrations,
  readRecord,
  backupNameOf,
  type StoredRecord,
  unlessRaceLost,
  writeRecord,
} from "./records.js";

/**
 * One change to one blob, which takes effect once however often it is tried. It publishes `blocks`, writes directly, or
 * else deletes the blob.
 */
export interface Step {
  readonly address: Address;
  readonly blocks?: readonly string[] | undefined;
  /** Set if the blob is written from the memory of the worker that committed. No other worker can take such a step. */
  readonly isDirect?: boolean | undefined;
  /** The version that the blob must have for the step to go ahead. */
  readonly expected: Expected;
  /** Set if `expected` was assumed, and not looked up. */
  readonly isUnchecked?: boolean | undefined;
}

type StepResult =
  /** The step has been taken. `version` is the blob's new version, which is known only if this worker took it. */
  | { readonly outcome: "taken"; readonly version?: Expected }
  /** The step cannot be taken: its blocks have expired, its bytes died with a worker, or the blob was deleted. */
  | { readonly outcome: "lost" }
  /** Either another worker took the step, or the blob never had the version expected. */
  | { readonly outcome: "doubtful" };

/** The stored form of a journal: the owner's value, and the plan of the last commit until that is done. */
export interface JournalRecord<Value> {
  readonly content: Value;
  /** The steps that have been committed, and perhaps not yet carried out. */
  readonly plan?: readonly Step[] | undefined;
  /** The version that the record's backup had before the commit. The write of the backup is conditional on it. */
  readonly spareVersion?: Expected | undefined;
}

/** What carrying out a plan has done. */
export interface PlanResult {
  /** The blobs that the plan names. `lost` has those whose steps could not be taken. */
  readonly changed: readonly Address[];
  readonly lost: readonly Address[];
  /** Whether a step with an assumed version failed its condition, so that its blob may not be as planned. */
  readonly isDoubtful: boolean;
  /** The version of each blob after its step, or undefined where this worker does not know it. */
  readonly versions: ReadonlyMap<Address, Expected | undefined>;
}

/** The blobs that one commit writes and deletes. */
export interface Changes {
  readonly staged?: StagedBlocks;
  /** The contents of the blobs that are written without staging. If this worker dies first, they are lost. */
  readonly direct?: ReadonlyMap<Address, Uint8Array>;
  /** The blobs to delete. */
  readonly obsolete?: readonly Address[];
  /** Returns a blob's present version if the caller expects to know it, and undefined to have it looked up. */
  readonly assumed?: (address: Address) => Expected | undefined;
}

/** What the owner of a journal supplies. */
export interface JournalOptions<Value> {
  /** Runs at least once after a plan has been carried out, and returns the value to store without the plan. */
  readonly followUp: (value: Value, result: PlanResult) => Promise<Value>;
  /** Whether to keep a backup of each commit, from which a damaged or missing record is restored. */
  readonly hasBackup?: boolean;
  /** The migrations that upgrade a value which an earlier format version stored. */
  readonly migrations?: Migrations;
  /** Returns the value to use for a damaged record that has no backup. */
  readonly salvage?: () => Promise<Value>;
}

/** Reads a journal's record and upgrades its value. It writes nothing, so the record may still hold a plan. */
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

/**
 * One stored record, and the outputs that belong to it. Every write throws ConflictError if another worker has written
 * the record since this one read it.
 */
export class Journal<Value> {
  #value: Value | undefined;
  #version: Expected = null;
  /** The backup's version, if a restore has just read it, which saves the next commit a call. Otherwise undefined. */
  #backupVersion: Expected | undefined;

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

  /** The record's value as last read or written, or undefined if there is no record. */
  get value(): Value | undefined {
    return this.#value;
  }

  /** Stores a new value, and changes no output. */
  async save(value: Value): Promise<void> {
    await this.#write({ content: value });
  }

  /** Stores a new value and applies the changes. Once the record is written, a crash only delays the rest. */
  async commit(value: Value, { staged = {}, direct, obsolete = [], assumed }: Changes = {}): Promise<void> {
    const addresses = [...new Set([...(Object.keys(staged) as Address[]), ...(direct?.keys() ?? []), ...obsolete])];
    const steps = await concurrently(addresses, async (address): Promise<Step> => {
      const step = { address, blocks: staged[address], isDirect: direct?.has(address) || undefined };
      const expected = assumed?.(address);
      if (expected !== undefined) return { ...step, expected, isUnchecked: true };
      return { ...step, expected: await readVersion(this.storage, address) };
    });
    const isBackupUnknown = this.options.hasBackup && this.#backupVersion === undefined;
    const record = {
      content: value,
      plan: steps.filter(({ blocks, expected }) => blocks ?? expected),
      spareVersion: isBackupUnknown
        ? await readVersion(this.storage, `state/${backupNameOf(this.name)}`)
        : this.#backupVersion,
    };
    await this.#write(record);
    await this.#carryOut(record, direct);
  }

  async #restore(): Promise<JournalRecord<Value> | undefined> {
    const { hasBackup, salvage, migrations } = this.options;
    const { state } = this.storage;
    const backup = hasBackup ? await readJournalRecord<Value>(state, backupNameOf(this.name), migrations) : undefined;
    this.#backupVersion = backup?.version;
    const isDamaged = this.#version !== null;
    const record = backup?.value ?? (isDamaged && salvage ? { content: await salvage() } : undefined);
    if (record) await this.#write(record);
    return record;
  }

  async #write(record: JournalRecord<Value>): Promise<void> {
    this.#version = await writeRecord(this.storage.state, this.name, record, this.#version);
    this.#value = record.content;
  }

  async #carryOut(record: JournalRecord<Value>, direct?: Changes["direct"]): Promise<void> {
    const { content, plan = [], spareVersion } = record;
    this.#backupVersion = undefined;
    // Write the backup first. Otherwise a crash and a restore could leave a record that does not name the blobs which
    // this plan has already written.
    if (spareVersion !== undefined) {
      await unlessRaceLost(writeRecord(this.storage.state, backupNameOf(this.name), record, spareVersion));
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

/** Looks up a blob's version, or returns null if the blob does not exist. */
async function readVersion(storage: Storage, address: Address): Promise<Expected> {
  const [store, name] = locate(storage, address);
  return (await store.stat(name))?.version ?? null;
}

/**
 * Tries one step of a plan. Any worker may call this any number of times.
 * @param contents The bytes of a direct step, if this worker has them.
 */
async function takeStep(storage: Storage, step: Step, contents?: Uint8Array): Promise<StepResult> {
  const { address, blocks, isDirect, expected, isUnchecked } = step;
  const [store, name] = locate(storage, address);
  if (isDirect && !contents) {
    // Only the worker that committed has the bytes, and it may be dead or just slow. Rewrite the blob unchanged to give
    // it a new version, so that a late write from that worker fails.
    const blob = await store.read(name);
    if (blob?.version === expected) await unlessRaceLost(store.write(name, blob.bytes, expected));
    return { outcome: "lost" };
  }
  try {
    if (contents) return { outcome: "taken", version: await store.write(name, contents, expected) };
    if (blocks) return { outcome: "taken", version: await store.publish(name, blocks, expected) };
    await store.remove(name, expected!);
    return { outcome: "taken", version: null };
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    const current = await readVersion(storage, address);
    // If the blob is gone or still has the expected version, no other worker's write of it is in place.
    if (current === null || current === expected) return { outcome: "lost" };
    return { outcome: isUnchecked ? "doubtful" : "taken" };
  }
}

/** Runs `work` up to `tries` times, until it ends without a ConflictError. Returns undefined if it lost every race. */
export async function retryOnConflict<T>(tries: number, work: () => Promise<T>): Promise<T | undefined> {
  for (; tries > 0; tries--) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
    }
  }
  return undefined;
}
