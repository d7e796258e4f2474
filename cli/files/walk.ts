// Walks folders to find log files, for find.ts. The walk follows symbolic links, and skips Logsluice's own results.
import { type BigIntStats, lstatSync, readdirSync, realpathSync, statSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { ifPresent, yieldWhenDue } from "../../shared/store/files.js";
import { OutputFolder, STATE_FOLDER } from "../../shared/store/output-folder.js";
import { holdsCopyOfResults, holdsResults, isNamedLikeResult, RESULT_ENTRIES } from "../storage/results-folder.js";
import { warn } from "../terminal/terminal.js";
import type { LogFile } from "./names.js";

export interface WalkOptions {
  /** The results folder of this run, which need not exist yet. */
  readonly exclude?: string | undefined;
  /**
   * Called for each path that cannot be read, after which the walk goes on. If it is not given, the error is thrown.
   */
  readonly onUnreadable?: (error: unknown) => void;
}

/** Matches the names of files that operating systems and Git leave in folders. */
const CLUTTER = /^(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.git(attributes|ignore|keep)?)$/i;

/**
 * Returns a key that is the same for all hard links to a file. The path is used on network drives that report inode 0.
 */
export const identityOf = (path: string, { dev, ino }: BigIntStats): string => (ino === 0n ? path : `${dev}:${ino}`);

/** Collects the files under some paths: each once, and none that Logsluice wrote. */
export class Walk {
  readonly files: LogFile[] = [];
  /** The identities of the files and folders that have been visited. */
  readonly #seen = new Set<string>();
  /** The real path of this run's results folder, if it exists. */
  readonly #out: string | undefined;
  /** The results folders that the walk has entered, each with a test for the names of Logsluice's own files in it. */
  readonly #resultsFolders = new Map<string, (name: string) => boolean>();
  readonly #isResultsByPath = new Map<string, boolean>();

  constructor(private readonly options: WalkOptions) {
    const { exclude } = options;
    this.#out = exclude === undefined ? undefined : ifPresent(() => realpathSync.native(exclude));
    if (this.#out) this.#noteIfResults(this.#out);
  }

  /**
   * Adds a path from the command line. `name` is the name under which the results list a file, or for a folder the
   * prefix of its files' names.
   */
  addArgument(path: string, name: string): Promise<void> {
    return this.#add(realpathSync.native(path), name);
  }

  /**
   * Adds a glob's match, which is relative to `base`. It is skipped if any part of its path is clutter, a broken link
   * or a results folder.
   */
  addMatch(base: string, match: string): Promise<void> {
    return this.#attempt(async () => {
      let path: string | undefined = realpathSync.native(base);
      for (const part of match.split("/")) {
        this.#noteIfResults(path);
        path = this.#resolveEntry(path, part);
        if (path === undefined) return;
      }
      await this.#add(path, match);
    });
  }

  async #add(path: string, name: string): Promise<void> {
    const stats = statSync(path, { bigint: true });
    const identity = identityOf(path, stats);
    if (this.#seen.has(identity) || this.#isOutput(path)) return;
    this.#seen.add(identity);
    if (stats.isFile()) this.files.push({ path, name });
    if (!stats.isDirectory()) return;

    this.#noteIfResults(path);
    // Visit symbolic links last, so that a file is named after its own entry and not after a link to it in the same
    // folder.
    const entries = readdirSync(path, { withFileTypes: true }).sort(
      (a, b) => Number(a.isSymbolicLink()) - Number(b.isSymbolicLink()) || (a.name < b.name ? -1 : 1),
    );
    for (const entry of entries) {
      await this.#attempt(async () => {
        const next = this.#resolveEntry(path, entry.name);
        if (next !== undefined) await this.#add(next, name ? `${name}/${entry.name}` : entry.name);
      });
    }
  }

  /** Returns the real path of a folder's entry, or undefined for clutter, a broken link or a results folder. */
  #resolveEntry(folder: string, entry: string): string | undefined {
    if (CLUTTER.test(entry)) return undefined;
    const path = join(folder, entry);
    const stats = lstatSync(path);
    if (stats.isFile()) return path;
    const real = stats.isSymbolicLink() ? resolveLink(path) : path;
    return real === undefined || this.#isResultsFolder(real) ? undefined : real;
  }

  /** Whether the path is a results folder. Warns once if that folder also holds other files, since they are skipped. */
  #isResultsFolder(path: string): boolean {
    if (!this.#isResultsByPath.has(path)) {
      const isResults = path === this.#out || holdsResults(path);
      this.#isResultsByPath.set(path, isResults);
      if (isResults && hasOtherEntries(path))
        warn(`Skipped the results folder ${path}. Name it to read your files in it.`);
    }
    return this.#isResultsByPath.get(path)!;
  }

  /** Records how to tell Logsluice's files from the user's own in this folder, if it holds results. */
  #noteIfResults(folder: string): void {
    if (this.#resultsFolders.has(folder)) return;
    if (!holdsResults(folder) && holdsCopyOfResults(folder)) {
      this.#resultsFolders.set(folder, isNamedLikeResult);
    } else if (holdsResults(folder) || folder === this.#out) {
      const results = new OutputFolder(folder);
      // The cheap test comes first: `owns` reads a file each time that it meets a name that it does not know.
      this.#resultsFolders.set(folder, (name) => RESULT_ENTRIES.includes(name.split("/")[0]!) && results.owns(name));
    }
  }

  /** Whether Logsluice wrote this path, as a result or as state. */
  #isOutput(path: string): boolean {
    return [...this.#resultsFolders].some(([root, isResult]) => {
      if (!path.startsWith(root)) return false;
      const name = relative(root, path).replaceAll(sep, "/");
      return name.split("/")[0] === STATE_FOLDER || isResult(name);
    });
  }

  /** Runs one step of the walk, and passes an error to `onUnreadable` if that is given. */
  async #attempt(action: () => Promise<void>): Promise<void> {
    await yieldWhenDue();
    try {
      await action();
    } catch (error) {
      if (!this.options.onUnreadable) throw error;
      this.options.onUnreadable(error);
    }
  }
}

const hasOtherEntries = (resultsFolder: string): boolean =>
  readdirSync(resultsFolder).some((name) => ![STATE_FOLDER, ...RESULT_ENTRIES].includes(name) && !CLUTTER.test(name));

/** Returns the real path that a symbolic link leads to, or undefined if the link is broken or circular. */
function resolveLink(link: string): string | undefined {
  try {
    return ifPresent(() => realpathSync.native(link));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ELOOP") return undefined;
    throw error;
  }
}
