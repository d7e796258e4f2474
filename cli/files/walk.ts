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
  /** Called for each path that cannot be read, after which the search goes on. Without it, the error is thrown. */
  readonly onUnreadable?: (error: unknown) => void;
}

/** What systems and Git leave in folders. */
const CLUTTER = /^(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|\.git(attributes|ignore|keep)?)$/i;

/** The same for all hard links to a file. Some network drives give every file the number 0. */
export const identityOf = (path: string, { dev, ino }: BigIntStats): string => (ino === 0n ? path : `${dev}:${ino}`);

/** Collects the files under some paths: each once, and none that Logsluice wrote. */
export class Walk {
  readonly files: LogFile[] = [];
  readonly #seen = new Set<string>();
  readonly #out: string | undefined;
  /** The results folders on the way, each with a test for the names of Logsluice's own files in it. */
  readonly #resultsFolders = new Map<string, (name: string) => boolean>();
  readonly #isResultsByPath = new Map<string, boolean>();

  constructor(private readonly options: WalkOptions) {
    const { exclude } = options;
    this.#out = exclude === undefined ? undefined : ifPresent(() => realpathSync.native(exclude));
    if (this.#out) this.#noteIfResults(this.#out);
  }

  /** Adds a path from the command line. The source names of the files in a folder start with `name`. */
  addArgument(path: string, name: string): Promise<void> {
    return this.#add(realpathSync.native(path), name);
  }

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
    // Links come last, so that a file goes by its own name.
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

  /** The real path of a folder's entry, unless it is to be passed over. */
  #resolveEntry(folder: string, entry: string): string | undefined {
    if (CLUTTER.test(entry)) return undefined;
    const path = join(folder, entry);
    const stats = lstatSync(path);
    if (stats.isFile()) return path;
    const real = stats.isSymbolicLink() ? targetOf(path) : path;
    return real === undefined || this.#isResultsFolder(real) ? undefined : real;
  }

  #isResultsFolder(path: string): boolean {
    if (!this.#isResultsByPath.has(path)) {
      const isResults = path === this.#out || holdsResults(path);
      this.#isResultsByPath.set(path, isResults);
      if (isResults && hasOtherEntries(path))
        warn(`Skipped the results folder ${path}. Name it to read your files in it.`);
    }
    return this.#isResultsByPath.get(path)!;
  }

  /** If the folder holds results, notes how to tell them from its user's own files. */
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

  #isOutput(path: string): boolean {
    return [...this.#resultsFolders].some(([root, isResult]) => {
      if (!path.startsWith(root)) return false;
      const name = relative(root, path).replaceAll(sep, "/");
      return name.split("/")[0] === STATE_FOLDER || isResult(name);
    });
  }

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

/** Nothing for a link that leads nowhere, or in a circle. */
function targetOf(link: string): string | undefined {
  try {
    return ifPresent(() => realpathSync.native(link));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ELOOP") return undefined;
    throw error;
  }
}
