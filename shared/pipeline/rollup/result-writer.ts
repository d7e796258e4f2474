// Collects the files that a rollup writes, for its commit. The hashes and versions of the latest files are remembered,
// which saves most storage calls: an unchanged file takes none, and a changed one takes one direct write. A direct
// write is made from memory after the commit. A staged file is uploaded invisibly before the commit, and published
// after it.
//
// The rollup is the stage that merges the summaries of all logs into the result files.
import { createHash } from "node:crypto";
import { concurrently } from "../../base/concurrently.js";
import type { Contents, Files } from "../../outputs/product.js";
import type { Expected } from "../../store/store.js";
import type { Storage } from "../context.js";
import { type Address, Drafts } from "../state/drafts.js";
import type { Changes } from "../state/journal.js";

/** The number of days whose files are remembered: enough for today, yesterday, and one that gets late logs. */
const DAYS_REMEMBERED = 3;
/** The most bytes that wait in memory to be written directly at the commit. Further files are staged. */
const MAX_DIRECT_BYTES = 32 << 20;
/** Files are generated in batches of about this size, and the files of a batch are uploaded concurrently. */
const BATCH_BYTES = 8 << 20;
/** The period of the files that cover all days. Every other period is a date. */
export const ALL_TIME = "all";

/** What is remembered of a file that an earlier rollup wrote. */
interface KnownFile {
  /** A hash of the file's contents, or an empty string if there is no such file. */
  readonly hash: string;
  /** The blob's version, or null if there is no such file. It is undefined until the commit's writes have been made. */
  readonly version?: Expected | undefined;
}

/** The remembered files of each period (a date or `ALL_TIME`). The day that was written last comes last. */
export type KnownFiles = Readonly<Record<string, Readonly<Record<Address, KnownFile>>>>;

/** Decides for each file of a rollup whether to skip, stage, write directly or delete it. */
export class ResultWriter {
  readonly #drafts: Drafts;
  readonly #obsolete: Address[] = [];
  readonly #direct = new Map<Address, Uint8Array>();
  readonly #assumed = new Map<Address, Expected>();
  readonly #written = new Map<string, Record<Address, KnownFile>>();
  #directBytes = 0;

  /** @param isNewDay Returns true for a date for which no file can have been written yet. */
  constructor(
    storage: Storage,
    private readonly known: KnownFiles,
    private readonly isNewDay: (date: string) => boolean,
  ) {
    this.#drafts = new Drafts(storage);
  }

  /** Generates a period's result files, and adds them to the commit. */
  async putResults(period: string, files: Files): Promise<void> {
    const entries = Object.entries(files);
    while (entries.length > 0) {
      await concurrently(takeBatch(entries), ([name, contents]) => this.put(period, `results/${name}`, contents));
    }
  }

  /** Adds one file to the commit, unless it is known to be unchanged. Undefined contents delete the file. */
  async put(period: string, address: Address, contents: Contents): Promise<void> {
    const bytes = typeof contents === "string" ? Buffer.from(contents) : contents;
    const hash = bytes ? createHash("sha256").update(bytes).digest("base64url").slice(0, 22) : "";
    const isNew = period !== ALL_TIME && this.isNewDay(period);
    const before = this.known[period]?.[address] ?? (isNew ? { hash: "", version: null } : undefined);
    const isSame = before?.version !== undefined && before.hash === hash;
    if (!this.#written.has(period)) this.#written.set(period, {});
    this.#written.get(period)![address] = isSame ? before : { hash, version: bytes ? undefined : null };
    if (isSame) return;

    if (!bytes) return this.remove(address);
    if (before?.version !== undefined) this.#assumed.set(address, before.version);
    // Stage a blob that is new, or whose version is unknown. A direct write of a new blob has the condition "does not
    // exist", which holds again if a later rollup deletes the blob, so a stalled worker could bring it back. A stalled
    // worker's staged blocks are gone by then.
    const isDirect = before?.version && this.#directBytes + bytes.length <= MAX_DIRECT_BYTES;
    if (!isDirect) return this.#drafts.append(address, bytes);
    this.#direct.set(address, bytes);
    this.#directBytes += bytes.length;
  }

  /** Adds the deletion of a blob to the commit. */
  remove(address: Address): void {
    this.#obsolete.push(address);
  }

  /** Returns all the writes and deletions, for `Journal.commit`. */
  changes(): Changes {
    const assumed = (address: Address): Expected | undefined => this.#assumed.get(address);
    return { staged: this.#drafts.blocks, obsolete: this.#obsolete, direct: this.#direct, assumed };
  }

  /** Returns the result files that a period has, or undefined if this rollup has not made them. */
  listFiles(period: string): Address[] | undefined {
    const files = this.#written.get(period);
    return files && (Object.keys(files) as Address[]).filter((it) => it.startsWith("results/") && files[it]!.hash);
  }

  /** Returns the number of result files of each day that has any: as just written, or else as it was `before`. */
  countFilesOfDays(before: Readonly<Record<string, number>> = {}): Record<string, number> {
    const counts = new Map(Object.entries(before));
    for (const period of this.#written.keys()) {
      const { length } = this.listFiles(period)!;
      if (period !== ALL_TIME && length > 0) counts.set(period, length);
      else counts.delete(period);
    }
    return Object.fromEntries(counts);
  }

  /** Returns what the next rollup is to remember of the files. */
  knownFiles(): KnownFiles {
    const untouched = Object.entries(this.known).filter(([period]) => !this.#written.has(period));
    const periods = [...untouched, ...this.#written];
    const days = periods.filter(([period]) => period !== ALL_TIME).slice(-DAYS_REMEMBERED);
    return Object.fromEntries([...periods.filter(([period]) => period === ALL_TIME), ...days]);
  }
}

/** Removes files from the start of the list and generates their contents, until they fill a batch. */
function takeBatch(files: [string, Files[string]][]): [string, Contents][] {
  const batch: [string, Contents][] = [];
  for (let bytes = 0; bytes < BATCH_BYTES && files.length > 0;) {
    const [name, file] = files.shift()!;
    const contents = typeof file === "function" ? file() : file;
    batch.push([name, contents]);
    bytes += contents?.length ?? 0;
  }
  return batch;
}

/** Returns the remembered files, with the versions that they got when the commit's plan was carried out. */
export function withVersions(known: KnownFiles, versions: ReadonlyMap<Address, Expected | undefined>): KnownFiles {
  const updated = (files: KnownFiles[string]): KnownFiles[string] =>
    Object.fromEntries(
      Object.entries(files).map(([address, file]) => {
        return [
          address,
          versions.has(address as Address) ? { ...file, version: versions.get(address as Address) } : file,
        ];
      }),
    );
  return Object.fromEntries(Object.entries(known).map(([period, files]) => [period, updated(files)]));
}
