// Recognises a log file that was moved or renamed since the last `analyze`, by a hash of its first bytes (its "head").
// registry.ts needs this only with `--identity name`, which identifies logs by name instead of by contents, so that a
// moved file would otherwise be counted again.
import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { basename } from "node:path";
import { groupBy } from "../../shared/base/collections.js";
import { identityOf } from "../files/walk.js";

/** A file that an earlier run has read, as the registry stores it. */
export interface KnownFile {
  /** The source name, under which the results list the file. */
  readonly name: string;
  readonly path: string;
  /**
   * The length and hash of the file's head when a run with `--identity name` last saw it. The length is 0 if no such
   * run has seen the file.
   */
  readonly head: { readonly length: number; readonly hash: string };
}

/** The length of a head. It reaches past the header lines, which many logs have in common, into the first rows. */
const HEAD_BYTES = 4096;

/** Returns the length and hash by which a file's first bytes are stored. */
export const describeHead = (head: Buffer): KnownFile["head"] => ({ length: head.length, hash: hashOf(head) });

/** The known files whose paths are not among this run's files. Any of them may have been moved or renamed. */
export class MissingFiles {
  readonly #unmatched: Set<KnownFile>;
  readonly #byHash: Map<string, KnownFile[]>;
  readonly #byBaseName: Map<string, KnownFile[]>;

  constructor(entries: readonly KnownFile[]) {
    this.#unmatched = new Set(entries.filter(({ head }) => head.length > 0));
    const short = entries.filter(({ head }) => head.length < HEAD_BYTES);
    this.#byHash = groupBy(entries, ({ head }) => head.hash);
    this.#byBaseName = groupBy(short, ({ path }) => basename(path));
  }

  /**
   * Returns the known file that has moved to `path`, or undefined if there is none. Each is returned only once. A known
   * file matches if `head` starts with its stored head, and its old path is gone or leads to the same file.
   */
  takeMatch(path: string, head: Buffer | undefined): KnownFile | undefined {
    if (!head || this.#unmatched.size === 0) return undefined;
    // A file shorter than HEAD_BYTES gets another hash when it grows, so such files are also looked up by name.
    const alike = [...(this.#byHash.get(hashOf(head)) ?? []), ...(this.#byBaseName.get(basename(path)) ?? [])];
    const matches = alike.filter(
      (entry) =>
        this.#unmatched.has(entry) &&
        hashOf(head.subarray(0, entry.head.length)) === entry.head.hash &&
        (!existsSync(entry.path) || isSameFile(entry.path, path)),
    );
    const entry = matches.find((entry) => basename(entry.path) === basename(path)) ?? matches[0];
    if (entry) this.#unmatched.delete(entry);
    return entry;
  }
}

const hashOf = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("base64url").slice(0, 22);

function isSameFile(...paths: [string, string]): boolean {
  const [first, second] = paths.map((path) => identityOf(path, statSync(path, { bigint: true })));
  return first === second;
}

/** Reads a file's first bytes. Returns undefined if that fails, and ingesting the file then reports the reason. */
export function readHead(path: string): Buffer | undefined {
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    const head = Buffer.allocUnsafe(HEAD_BYTES);
    return head.subarray(0, readSync(file, head));
  } catch {
    return undefined;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
