import { join } from "node:path";
import { collect } from "../../shared/base/concurrently.js";
import { isUnfinished, readAllReceipts } from "../../shared/pipeline/state/receipt.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { hasState, prepareState } from "../../shared/pipeline/state/records.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import { withProgress } from "../terminal/progress.js";
import { holdsCopyOfResults, holdsResults, RESULT_ENTRIES, type ResultsFolder } from "../storage/results-folder.js";
import { fail, warn } from "../terminal/terminal.js";
import { ingestFiles } from "./ingest-files.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";
import { withLock } from "./lock.js";
import { bundleOptions, type ReadingOptions } from "./reading-options.js";
import { Registry } from "./registry.js";
import { findLosses, isWrittenByRollup, printLoss } from "./repair.js";

const LAST_RUN = "local/last-run.json";
/** An ingest or a rollup can queue more sources. This bounds how often those are taken up. */
const MAX_ROUNDS = 10;

interface LastRun {
  /** The options of the last `analyze`. The name is part of the stored form. */
  readonly recipe?: ReadingOptions;
  /** The result files that the rollup had written when it ended. */
  readonly files?: readonly string[];
}

/** A results folder while one command has it to itself. */
export class Workspace {
  readonly lastOptions: ReadingOptions | undefined;

  private constructor(
    readonly folder: ResultsFolder,
    readonly registry: Registry,
    private run: LastRun,
  ) {
    this.lastOptions = run.recipe;
  }

  static async use(folder: ResultsFolder, work: (workspace: Workspace) => Promise<void>): Promise<void> {
    // Reading refuses the state of a later release, which must happen before even the lock is written.
    await Workspace.#read(folder);
    await withLock(join(folder.root, STATE_FOLDER, "locks"), folder.root, async () => {
      if (!(await hasState(folder.state))) await removeStatelessResults(folder);
      await prepareState(folder.state);
      const workspace = await Workspace.#read(folder);
      await findLosses(folder, workspace.run.files ?? []);
      await work(workspace);
    });
  }

  static async #read(folder: ResultsFolder): Promise<Workspace> {
    const { root, state } = folder;
    if (!(await hasState(state)) && !holdsResults(root) && holdsCopyOfResults(root)) {
      throw new Error(
        `${root} holds results, but not the ${STATE_FOLDER} folder behind them, so nothing can be added. Restore that ` +
          `folder, or analyze all the logs again: into another --out, or after deleting ${RESULT_ENTRIES.join(", ")}.`,
      );
    }
    return new Workspace(folder, await Registry.read(state), (await readLocalRecord<LastRun>(state, LAST_RUN)) ?? {});
  }

  remember(options: ReadingOptions): Promise<void> {
    return this.#save({ recipe: options });
  }

  /** Ends a command's work, and any that an interrupted one has left. */
  async finish(): Promise<void> {
    const { folder } = this;
    const statuses = await sourceStatuses(folder);
    let queued = statuses.filter(({ state }) => state === "pending").map(({ source }) => source);
    for (let round = 0; round < MAX_ROUNDS; round++) {
      await this.#ingest([...queued, ...folder.ingestQueue.take().map(({ source }) => source)]);
      await this.#rollUp();
      queued = folder.ingestQueue.take().map(({ source }) => source);
      if (queued.length === 0) break;
    }
    await this.#save({ files: folder.results.ownedNames().filter(isWrittenByRollup) });

    const records = [...(await readAllReceipts(folder.state)).values()].flatMap((record) => record ?? []);
    // An unfinished ingest still needs its drafts.
    if (!records.some(isUnfinished)) folder.results.discardDrafts();
    for (const { content } of records) printLoss(folder, content);
  }

  async #ingest(sources: readonly string[]): Promise<void> {
    if (sources.length === 0 || !this.run.recipe) return;
    const files = [...new Set(sources)].map((name) => ({ name, path: this.registry.pathOf(name) }));
    for (const outcome of await ingestFiles(this.folder, await bundleOptions(this.run.recipe), files)) {
      if (outcome.outcome === "failed") fail(`${outcome.source} failed: ${outcome.reason}`);
    }
  }

  async #rollUp(): Promise<void> {
    const { folder } = this;
    await withProgress({ label: "Summing up" }, async () => {
      folder.rollupQueue.take();
      do await rollup(folder);
      while (folder.rollupQueue.take().length > 0);
    });
  }

  async #save(change: LastRun): Promise<void> {
    this.run = { ...this.run, ...change };
    await writeLocalRecord(this.folder.state, LAST_RUN, this.run);
  }
}

/** `npm start` saves results without the state behind them, so no rollup would ever replace or withdraw them. */
async function removeStatelessResults({ root, results }: ResultsFolder): Promise<void> {
  if (!holdsResults(root)) return;
  warn(`The results in ${root} have no state behind them, so those of this run replace them.`);
  for (const entry of RESULT_ENTRIES) {
    // `remove` skips the files that Logsluice did not write.
    for (const { name } of await collect(results.list(entry))) await results.remove(name);
  }
}
