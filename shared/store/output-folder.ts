// The store behind the command line's `--out` folder. It logs which files Logsluice has written, so that it never
// overwrites or deletes a file of the user's.
import { appendFileSync, lstatSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ifPresent } from "./files.js";
import { FolderStore, inFolder } from "./folder.js";

/** The name of the folder, inside a results folder, that holds all that is private to Logsluice. */
export const STATE_FOLDER = ".state";

/** The error for a result whose path is taken by a file that Logsluice did not write. */
export class ForeignFileError extends Error {
  override name = "ForeignFileError";

  constructor(path: string) {
    super(`${path} is in the way, and Logsluice did not write it. Move it, or choose another --out.`);
  }
}

/** A results folder that may also hold its user's files, which are never overwritten or deleted. */
export class OutputFolder extends FolderStore {
  /**
   * The path of the ownership log, which has a line for each file written (`+name`) or deleted (`-name`). Threads may
   * append to it together.
   */
  readonly #ownershipLog: string;
  #owned = new Set<string>();

  constructor(root: string) {
    super(root, join(root, STATE_FOLDER, "drafts"));
    this.#ownershipLog = join(this.root, STATE_FOLDER, "written");
  }

  /** Whether Logsluice wrote the file of this name. */
  owns(name: string): boolean {
    if (!this.#owned.has(name)) this.#owned = this.#readOwnedNames();
    return this.#owned.has(name);
  }

  /**
   * Records files that Logsluice is known to have written as its own, in case the ownership log has been damaged and
   * lacks them.
   */
  reclaim(names: Iterable<string>): void {
    this.#owned = this.#readOwnedNames();
    const unowned = [...names].filter((name) => !this.#owned.has(name));
    // Write an entry with an empty name first, which ends a last line that a crash may have cut short.
    if (unowned.length > 0) for (const name of ["", ...unowned]) this.#record("+", name);
  }

  /** Reads the names of the files that Logsluice has written, and not deleted. */
  ownedNames(): string[] {
    return [...this.#readOwnedNames()].filter(Boolean);
  }

  override async stage(name: string, bytes: Uint8Array): Promise<string> {
    this.#refuseIfForeign(name);
    return super.stage(name, bytes);
  }

  protected override isListed(folder: string): boolean {
    return folder !== dirname(this.#ownershipLog);
  }

  protected override install(name: string, draft: string): void {
    this.#refuseIfForeign(name);
    if (!this.#owned.has(name)) this.#record("+", name);
    this.#owned.add(name);
    super.install(name, draft);
  }

  protected override uninstall(name: string): void {
    if (!this.owns(name)) return;
    super.uninstall(name);
    this.#owned.delete(name);
    this.#record("-", name);
  }

  #refuseIfForeign(name: string): void {
    const path = this.pathOf(name);
    const exists = ifPresent(() => lstatSync(path, { throwIfNoEntry: false }));
    if (exists && !this.owns(name)) throw new ForeignFileError(path);
  }

  #record(sign: "+" | "-", name: string): void {
    // A line break in a name is stored as NUL, which no name can hold.
    const escaped = name.replaceAll("\n", "\0");
    inFolder(dirname(this.#ownershipLog), () => appendFileSync(this.#ownershipLog, `${sign}${escaped}\n`));
  }

  #readOwnedNames(): Set<string> {
    const owned = new Set<string>();
    for (const line of (ifPresent(() => readFileSync(this.#ownershipLog, "utf8")) ?? "").split("\n").slice(0, -1)) {
      owned[line.startsWith("+") ? "add" : "delete"](line.slice(1).replaceAll("\0", "\n"));
    }
    return owned;
  }
}
