// Which file each source name stands for, from one run to the next.
import { createHash } from "node:crypto";
import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { basename } from "node:path";
import { groupBy } from "../../shared/base/concurrently.js";
import type { Store } from "../../shared/store/store.js";
import { foldName, freeName, type LogFile } from "../files/names.js";
import { identityOf } from "../files/walk.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";

const RECORD = "local/files.json";
/** Enough to reach past the header, which many logs share, into the first rows. */
const HEAD_BYTES = 4096;

interface Entry {
  readonly name: string;
  readonly path: string;
  /** The file's first bytes when it was last seen. */
  readonly head: { readonly length: number; readonly hash: string };
}

export class Registry {
  private constructor(
    private readonly state: Store,
    private readonly byName: Map<string, Entry>,
  ) {}

  static async read(state: Store): Promise<Registry> {
    const entries = (await readLocalRecord<Entry[]>(state, RECORD)) ?? [];
    return new Registry(state, new Map(entries.map((entry) => [foldName(entry.name), entry])));
  }

  pathOf(name: string): string | undefined {
    return this.byName.get(foldName(name))?.path;
  }

  nameOf(path: string): string | undefined {
    return [...this.byName.values()].find((entry) => entry.path === path)?.name;
  }

  /** Gives each file the name that it has had before, also at another path, or else one that no file has had. */
  async register(files: readonly LogFile[]): Promise<LogFile[]> {
    const byPath = new Map([...this.byName.values()].map((entry) => [entry.path, entry]));
    const paths = new Set(files.map(({ path }) => path));
    const missing = new MissingFiles([...byPath.values()].filter(({ path }) => !paths.has(path)));

    const named = files.map((file) => {
      if (file.isSpooled) return file;
      const head = readHead(file.path);
      const earlier = byPath.get(file.path) ?? missing.takeMatch(file.path, head);
      const name = earlier?.name ?? freeName(file, (folded) => !this.byName.has(folded));
      const seen = head ? { length: head.length, hash: hashOf(head) } : earlier?.head;
      this.byName.set(foldName(name), { name, path: file.path, head: seen ?? { length: 0, hash: "" } });
      return { ...file, name };
    });
    await writeLocalRecord(this.state, RECORD, [...this.byName.values()]);
    return named;
  }
}

/** The known files that this run has not found at their old paths. One may have been moved or renamed. */
class MissingFiles {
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
function readHead(path: string): Buffer | undefined {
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
