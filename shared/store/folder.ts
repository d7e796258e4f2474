// Implements the `Store` interface of store.ts on a local folder, for the command line. A blob is a file, a staged
// block is a file in a drafts folder, and a write renames a finished draft into place.
import { randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { ifPresent, isMissing, statFile, streamFile, versionOf, withPath, yieldWhenDue } from "./files.js";
import { type BlobInfo, ConflictError, type Expected, type Store } from "./store.js";

/**
 * The size of each write. Larger ones make Linux allocate large pages for its cache, which is slow on some virtual
 * machines.
 */
const WRITE_BYTES = 64 << 10;
/** Matches a name that could leave the folder: a part of it is empty, "." or "..", or has a forbidden character. */
const UNSAFE_NAME = sep === "/" ? /(?:^|\/)\.{0,2}(?:\/|$)|\0/ : /(?:^|\/)\.{0,2}(?:\/|$)|[\0\\:]/;

/**
 * A store in a local folder. Each operation is synchronous inside, which makes it atomic within one thread;
 * threads and processes must not write the same name at the same time.
 */
export class FolderStore implements Store {
  protected readonly root: string;
  readonly #drafts: string;
  #lastWriteSeconds = 0;

  /** @param draftsFolder Holds staged blocks. It must be on the same file system, and is left out of listings. */
  constructor(root: string, draftsFolder: string) {
    this.root = resolve(root);
    this.#drafts = resolve(draftsFolder);
  }

  stat(name: string): Promise<BlobInfo | undefined> {
    return this.#atomically(name, () => statFile(this.pathOf(name), name));
  }

  async *list(prefix: string): AsyncIterable<BlobInfo> {
    const folder = prefix.slice(0, prefix.lastIndexOf("/") + 1);
    const path = folder ? this.pathOf(folder.slice(0, -1)) : this.root;
    if (!this.isListed(path)) return;
    for (const entry of ifPresent(() => fs.readdirSync(path, { withFileTypes: true })) ?? []) {
      const name = folder + entry.name;
      if (!name.startsWith(prefix)) continue;
      if (entry.isDirectory()) yield* this.list(`${name}/`);
      const blob = entry.isFile() && statFile(join(path, entry.name), name);
      if (blob) yield blob;
      await yieldWhenDue();
    }
  }

  stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    return streamFile(this.pathOf(blob.name), blob, start, end);
  }

  read(name: string): Promise<{ bytes: Uint8Array; version: string } | undefined> {
    return this.#atomically(name, () => {
      const path = this.pathOf(name);
      const file = statFile(path, name) && ifPresent(() => fs.openSync(path, "r"));
      if (file === undefined) return undefined;
      try {
        return { version: versionOf(fs.fstatSync(file, { bigint: true })), bytes: fs.readFileSync(file) };
      } finally {
        fs.closeSync(file);
      }
    });
  }

  write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string> {
    return this.#atomically(name, () => {
      if (!this.#isAsExpected(name, expected)) throw new ConflictError(name);
      this.install(name, this.#draftPath(this.#writeDraft(bytes)));
      return statFile(this.pathOf(name), name)!.version;
    });
  }

  remove(name: string, expected?: string): Promise<void> {
    return this.#atomically(name, () => {
      const version = statFile(this.pathOf(name), name)?.version;
      if (version !== undefined && version === (expected ?? version)) this.uninstall(name);
    });
  }

  stage(name: string, bytes: Uint8Array): Promise<string> {
    return this.#atomically(name, () => {
      this.pathOf(name); // Throws if the name is not valid.
      return this.#writeDraft(bytes);
    });
  }

  publish(name: string, blocks: readonly string[], expected: Expected): Promise<string> {
    return this.#atomically(name, () => {
      const parts = blocks.map((id) => this.#draftPath(id));
      if (!this.#isAsExpected(name, expected) || !parts.every((part) => fs.existsSync(part)))
        throw new ConflictError(name);
      // Join several blocks in a new file, so that a crash leaves the blocks as they were.
      const joined = parts.length === 1 ? [] : parts;
      const whole = parts.length === 1 ? parts[0]! : this.#draftPath(this.#writeDraft(new Uint8Array()));
      for (const part of joined) append(whole, fs.readFileSync(part));
      this.install(name, whole);
      for (const part of joined) fs.unlinkSync(part);
      return statFile(this.pathOf(name), name)!.version;
    });
  }

  /** Deletes the blocks that were staged and never published. */
  discardDrafts(): void {
    fs.rmSync(this.#drafts, { recursive: true, force: true });
  }

  /** Whether listings include the files in this folder. */
  protected isListed(folder: string): boolean {
    return folder !== this.#drafts;
  }

  /** Returns the path of a blob's file. It throws if the name could lead out of the store's folder. */
  protected pathOf(name: string): string {
    if (UNSAFE_NAME.test(name)) throw new Error(`${JSON.stringify(name)} is not a path inside ${this.root}`);
    return this.root + sep + name.replaceAll("/", sep);
  }

  /** Moves a finished draft into place as the blob `name`, with a modification time of its own. */
  protected install(name: string, draft: string): void {
    const path = this.pathOf(name);
    // Set a strictly increasing modification time. File systems use a coarse clock, so two quick writes could otherwise
    // get the same version, and a conditional write would miss the change.
    this.#lastWriteSeconds = Math.max(Date.now() / 1000, this.#lastWriteSeconds + 1e-5);
    fs.utimesSync(draft, this.#lastWriteSeconds, this.#lastWriteSeconds);
    inFolder(dirname(path), () => fs.renameSync(draft, path));
  }

  /** Deletes a blob's file, and the folders that this leaves empty. */
  protected uninstall(name: string): void {
    const path = this.pathOf(name);
    fs.unlinkSync(path);
    try {
      for (let folder = dirname(path); folder !== this.root; folder = dirname(folder)) fs.rmdirSync(folder);
    } catch {
      // Removing empty parent folders stops at the first that is not empty.
    }
  }

  /** Runs a synchronous operation, adds the file's path to its errors, and then lets the event loop run if that is due. */
  async #atomically<T>(name: string, operation: () => T): Promise<T> {
    try {
      return operation();
    } catch (error) {
      throw withPath(error, join(this.root, name));
    } finally {
      await yieldWhenDue();
    }
  }

  #isAsExpected(name: string, expected: Expected | undefined): boolean {
    const path = this.pathOf(name);
    return expected === undefined || expected === (statFile(path, name)?.version ?? null);
  }

  #draftPath(id: string): string {
    return this.#drafts + sep + basename(id);
  }

  #writeDraft(bytes: Uint8Array): string {
    const id = randomUUID();
    inFolder(this.#drafts, () => append(this.#draftPath(id), bytes));
    return id;
  }
}

/** Appends bytes to a draft, which it creates if need be, and deletes if the write fails. */
function append(path: string, bytes: Uint8Array): void {
  const file = fs.openSync(path, "a");
  try {
    for (let at = 0; at < bytes.length;) at += fs.writeSync(file, bytes, at, Math.min(WRITE_BYTES, bytes.length - at));
  } catch (error) {
    // Half a draft is of no use, and takes room on a disk that may be full.
    fs.rmSync(path, { force: true });
    throw error;
  } finally {
    fs.closeSync(file);
  }
}

/**
 * Runs `action`, and if it fails for a missing path, creates the folder and runs it again. It tries several times,
 * since another thread may remove an empty folder.
 */
export function inFolder(folder: string, action: () => void): void {
  for (let tries = 0; ; tries++) {
    try {
      if (tries > 0) fs.mkdirSync(folder, { recursive: true });
      return action();
    } catch (error) {
      if (!isMissing(error) || tries === 4) throw error;
    }
  }
}
