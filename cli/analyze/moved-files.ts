// Only for `--identity name`, where a file that has moved would otherwise count again under its new name.
import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { basename } from "node:path";
import { groupBy } from "../../shared/base/concurrently.js";
import { identityOf } from "../files/walk.js";
import type { Entry } from "./registry.js";

/** Enough to reach past the header, which many logs share, into the first rows. */
const HEAD_BYTES = 4096;

export const describeHead = (head: Buffer): Entry["head"] => ({ length: head.length, hash: hashOf(head) });

/** The known files that this run has not found at their old paths. One may have been moved or renamed. */
export class MissingFiles {
  readonly #unmatched: Set<Entry>;
  readonly #byHash: Map<string, Entry[]>;
  readonly #byBaseName: Map<string, Entry[]>;

  constructor(entries: readonly Entry[]) {
    this.#unmatched = new Set(entries.filter(({ head }) => head.length > 0));
    const short = entries.filter(({ head }) => head.length < HEAD_BYTES);
    this.#byHash = groupBy(entries, ({ head }) => head.hash);
    this.#byBaseName = groupBy(short, ({ path }) => basename(path));
  }

  /** The entry of the file that now has this path, if it is one of them. Each entry is given out once. */
  takeMatch(path: string, head: Buffer | undefined): Entry | undefined {
    if (!head || this.#unmatched.size === 0) return undefined;
    // A short file that has moved and grown has another hash, and is looked for by its name.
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

/** Undefined if the file cannot be read, which its ingest will report. */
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
