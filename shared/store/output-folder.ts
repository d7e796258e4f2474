import { appendFileSync, lstatSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ifPresent } from "./files.js";
import { FolderStore, inFolder } from "./folder.js";

/** Inside a results folder: all that is private to Logsluice. */
export const STATE_FOLDER = ".state";

export class ForeignFileError extends Error {
  override name = "ForeignFileError";

  constructor(path: string) {
    super(`${path} is in the way, and Logsluice did not write it. Move it, or choose another --out.`);
  }
}

/** A results folder that may also hold its user's files, which are never overwritten or deleted. */
export class OutputFolder extends FolderStore {
  /** A line for each file written (`+name`) or deleted (`-name`). Threads may append to it together. */
  readonly #ledger: string;
  #owned = new Set<string>();

  constructor(root: string) {
    super(root, join(root, STATE_FOLDER, "drafts"));
    this.#ledger = join(this.root, STATE_FOLDER, "written");
  }

  /** Whether Logsluice wrote the file of this name. */
  owns(name: string): boolean {
    if (!this.#owned.has(name)) this.#owned = this.#readLedger();
    return this.#owned.has(name);
  }

  /** Takes back files that Logsluice is known to have written, in case the ledger has been damaged. */
  reclaim(names: Iterable<string>): void {
    this.#owned = this.#readLedger();
    const unowned = [...names].filter((name) => !this.#owned.has(name));
    // The first line ends one that was cut short.
    if (unowned.length > 0) for (const name of ["", ...unowned]) this.#note("+", name);
  }

  /** The files that it has written, and not deleted. */
  ownedNames(): string[] {
    return [...this.#readLedger()].filter(Boolean);
  }

  override async stage(name: string, bytes: Uint8Array): Promise<string> {
    this.#refuseIfForeign(name);
    return super.stage(name, bytes);
  }

  protected override isListed(folder: string): boolean {
    return folder !== dirname(this.#ledger);
  }

  protected override install(name: string, draft: string): void {
    this.#refuseIfForeign(name);
    if (!this.#owned.has(name)) this.#note("+", name);
    this.#owned.add(name);
    super.install(name, draft);
  }

  protected override uninstall(name: string): void {
    if (!this.owns(name)) return;
    super.uninstall(name);
    this.#owned.delete(name);
    this.#note("-", name);
  }

  #refuseIfForeign(name: string): void {
    const path = this.pathOf(name);
    const exists = ifPresent(() => lstatSync(path, { throwIfNoEntry: false }));
    if (exists && !this.owns(name)) throw new ForeignFileError(path);
  }

  #note(sign: "+" | "-", name: string): void {
    inFolder(dirname(this.#ledger), () => appendFileSync(this.#ledger, `${sign}${escapeLine(name)}\n`));
  }

  #readLedger(): Set<string> {
    const owned = new Set<string>();
    for (const line of (ifPresent(() => readFileSync(this.#ledger, "utf8")) ?? "").split("\n").slice(0, -1)) {
      owned[line.startsWith("+") ? "add" : "delete"](unescapeLine(line.slice(1)));
    }
    return owned;
  }
}

// No file name has a NUL in it.
const escapeLine = (name: string): string => name.replaceAll("\n", "\0");
const unescapeLine = (line: string): string => line.replaceAll("\0", "\n");
