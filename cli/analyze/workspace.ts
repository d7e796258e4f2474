import { existsSync } from "node:fs";
import { join } from "node:path";
import { collect } from "../../shared/concurrently.js";
import { rollup } from "../../shared/pipeline/rollup.js";
import { checkFormat, claimFormat, readRecord, writeRecord } from "../../shared/pipeline/state.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import { withProgress } from "../progress.js";
import { holdsResults, RESULT_ENTRIES, type ResultsFolder } from "../results-folder.js";
import { withLock } from "./lock.js";
import type { Recipe } from "./recipe.js";
import { Registry } from "./registry.js";

const LAST_RUN = "local/last-run.json";

interface LastRun {
  readonly recipe?: Recipe;
  /** Those of `RESULT_ENTRIES` that it left. */
  readonly entries?: readonly string[];
}

/** A results folder while one command has it to itself. */
export class Workspace {
  readonly lastRecipe: Recipe | undefined;

  private constructor(
    private readonly folder: ResultsFolder,
    readonly registry: Registry,
    private run: LastRun,
  ) {
    this.lastRecipe = run.recipe;
  }

  static async use(folder: ResultsFolder, work: (workspace: Workspace) => Promise<void>): Promise<void> {
    // Reading refuses the state of a later release, which must happen before even the lock is written.
    await Workspace.#read(folder);
    await withLock(join(folder.root, STATE_FOLDER, "locks"), folder.root, async () => {
      if (!(await checkFormat(folder.state))) await removeStatelessResults(folder);
      await claimFormat(folder.state);
      await work(await Workspace.#read(folder));
    });
  }

  static async #read(folder: ResultsFolder): Promise<Workspace> {
    await checkFormat(folder.state);
    const run = await readRecord<LastRun>(folder.state, LAST_RUN);
    return new Workspace(folder, await Registry.read(folder.state), run?.value ?? {});
  }

  remember(recipe: Recipe): Promise<void> {
    return this.#save({ recipe });
  }

  /** What has been deleted since the last run. `rm -r results/*` spares the state, which is hidden. */
  missingResults(): string[] {
    return this.run.entries?.filter((entry) => !this.#has(entry)) ?? [];
  }

  /** Ends a command's work. It always looks for changes, since an interrupted run may have left some. */
  async rollUp(): Promise<void> {
    const { folder } = this;
    await withProgress({ label: "Summing up" }, async () => {
      do {
        folder.rollupQueue.take();
        await rollup(folder);
      } while (folder.rollupQueue.take());
    });
    await this.#save({ entries: RESULT_ENTRIES.filter((entry) => this.#has(entry)) });
    folder.results.discardDrafts();
  }

  #has(entry: string): boolean {
    return existsSync(join(this.folder.root, entry));
  }

  async #save(change: LastRun): Promise<void> {
    this.run = { ...this.run, ...change };
    await writeRecord(this.folder.state, LAST_RUN, this.run);
  }
}

/** `npm start` saves results without the state behind them, so no rollup would ever replace or withdraw them. */
async function removeStatelessResults({ root, results }: ResultsFolder): Promise<void> {
  if (!holdsResults(root)) return;
  for (const entry of RESULT_ENTRIES) {
    // The folder leaves its user's files alone.
    for (const { name } of await collect(results.list(entry))) await results.remove(name);
  }
}
