// Gives `analyze`, `forget` and `reprocess` sole use of a local results folder: locks it, repairs it, and afterwards
// runs the queued work that the deployed functions would do on Azure. An ingest reads one source (log file), and notes
// the result in the source's stored record, its receipt. A rollup merges the summaries of all sources into the result
// files.
//
// A correction is new contents that replace a source's counted rows, instead of adding to them.
import { join } from "node:path";
import { collect } from "../../shared/base/collections.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { isUnfinished, readAllReceipts } from "../../shared/pipeline/state/receipt.js";
import { type Receipt } from "../../shared/pipeline/state/receipt-types.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { hasState, prepareState } from "../../shared/pipeline/state/records.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import { withProgress } from "../terminal/progress.js";
import { holdsCopyOfResults, holdsResults, RESULT_ENTRIES, type ResultsFolder } from "../storage/results-folder.js";
import { fail, warn } from "../terminal/terminal.js";
import { ingestFiles } from "./ingest-files.js";
import { ingestToEnd, FileSources, type Outcome } from "./ingest-tasks.js";
import { refreshOutcome, printCorrections } from "./outcomes.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";
import { withLock } from "./lock.js";
import { bundleOptions, loadOptions, type ReadingOptions } from "./reading-options.js";
import { Registry } from "./registry.js";
import { findLosses, isWrittenByRollup, printLosses } from "./repair.js";

const LAST_RUN = "local/last-run.json";
/** The limit on rounds of queued work in `finish`. Each ingest or rollup can queue more sources for the next round. */
const MAX_ROUNDS = 50;

/** The record that a command leaves in the folder for the next one. */
interface LastRun {
  /** The reading options of the last `analyze`. The field is stored under this name, so it cannot be renamed. */
  readonly recipe?: ReadingOptions;
  /** The result files that the rollup had written when the last command ended. */
  readonly files?: readonly string[];
  /** The time at which the last command ended. Corrections up to that time have already been printed. */
  readonly endedAt?: number;
}

/** A results folder that the running command has locked. Get one through `Workspace.use`. */
export class Workspace {
  /** The reading options of the previous `analyze`, or undefined if there has been none. */
  readonly lastOptions: ReadingOptions | undefined;
  /** The receipts as `finish` left them, by source. */
  receipts: ReadonlyMap<string, Receipt> = new Map();
  #isAllFinished = false;

  private constructor(
    readonly folder: ResultsFolder,
    readonly registry: Registry,
    private run: LastRun,
  ) {
    // Fill in defaults for settings that the release which wrote the record did not have.
    this.lastOptions = run.recipe && { ...run.recipe, settings: resolveSettings(run.recipe.settings) };
  }

  /** Locks the folder, prepares its state, queues the repair of anything lost, and runs `work`. */
  static async use(folder: ResultsFolder, work: (workspace: Workspace) => Promise<void>): Promise<void> {
    // Read the state once before locking. This throws if a later release wrote it, and such a folder must be left
    // untouched, without even a lock file.
    await Workspace.#read(folder);
    await withLock(join(folder.root, STATE_FOLDER, "locks"), folder.root, async () => {
      if (!(await hasState(folder.state))) await removeStatelessResults(folder);
      await prepareState(folder.state);
      const workspace = await Workspace.#read(folder);
      await findLosses(folder, workspace.registry, workspace.run.files ?? []);
      await work(workspace);
      // Delete leftover drafts (files that are written but not yet moved into place), unless an unfinished ingest will
      // need them when it resumes.
      if (workspace.#isAllFinished) folder.results.discardDrafts();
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

  /** Stores the reading options, with which `finish` and later commands read sources again. */
  remember(options: ReadingOptions): Promise<void> {
    return this.#save({ recipe: options });
  }

  /**
   * Runs ingests and rollups until no work is queued, including work that an interrupted command left. It then prints
   * any corrections and losses.
   * @param outcomes The outcomes of the ingests that the command ran itself.
   * @returns The same outcomes, updated now that it is known which sources are copies of others.
   */
  async finish(outcomes: readonly Outcome[] = []): Promise<Outcome[]> {
    const { folder } = this;
    const failed = new Set(outcomes.filter(({ outcome }) => outcome === "failed").map(({ source }) => source));
    let { receipts, unfinished } = await this.#readReceipts();
    const takeQueued = (): string[] => folder.ingestQueue.take().map(({ source }) => source);
    let queued = [...unfinished, ...takeQueued()].filter((source) => !failed.has(source));
    let hasChanged = false;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      hasChanged ||= queued.length > 0;
      await this.#ingest([...new Set(queued)], receipts);
      queued = takeQueued();
      if (queued.length > 0) continue;
      await this.#rollUp();
      queued = takeQueued();
      if (queued.length === 0) break;
    }
    if (queued.length > 0) fail(`${queued[0]} kept changing, so the results are not final. Run the command again.`);

    if (hasChanged) ({ receipts, unfinished } = await this.#readReceipts());
    this.receipts = receipts;
    printCorrections(receipts.values(), this.run.endedAt ?? 0, folder.root);
    await this.#save({ files: folder.results.ownedNames().filter(isWrittenByRollup), endedAt: folder.now() });
    this.#isAllFinished = unfinished.length === 0;
    for (const receipt of receipts.values()) printLosses(folder, receipt);
    return outcomes.map((outcome) => refreshOutcome(outcome, receipts.get(outcome.source)));
  }

  async #readReceipts(): Promise<{ receipts: Map<string, Receipt>; unfinished: string[] }> {
    const records = [...(await readAllReceipts(this.folder.state)).values()].flatMap((record) => record ?? []);
    return {
      receipts: new Map(records.map(({ content }) => [content.source, content])),
      unfinished: records.filter(isUnfinished).map(({ content }) => content.source),
    };
  }

  /** Ingests queued sources with the stored options. Sources that must be parsed again are first read in parallel. */
  async #ingest(sources: readonly string[], receipts: ReadonlyMap<string, Receipt>): Promise<void> {
    const { folder, registry, run } = this;
    if (sources.length === 0 || !run.recipe) return;
    const bundled = await bundleOptions({ ...run.recipe, settings: resolveSettings(run.recipe.settings) });
    const stale = sources
      .filter((name) => receipts.get(name)?.reread)
      .map((name) => ({ name, path: registry.pathOf(name) }));
    if (stale.length > 1) await ingestFiles(folder, bundled, stale);
    // Finish the sources one at a time. Resolving one source's duplicates writes the receipts of others, and two
    // threads must not write the same file.
    const pipeline = {
      ...folder,
      ...(await loadOptions(bundled)),
      sources: new FileSources((name) => registry.pathOf(name)),
    };
    for (const source of sources) {
      const outcome = await ingestToEnd(pipeline, source, {});
      if (outcome.outcome === "failed") fail(`${source} failed: ${outcome.reason}`);
    }
  }

  /** Runs the rollup, and repeats it for as long as it queues another. */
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

/**
 * Deletes results that `npm start` saved in the folder. The pipeline has no records of those files, so stale ones would
 * stay beside the new results.
 */
async function removeStatelessResults({ root, results }: ResultsFolder): Promise<void> {
  if (!holdsResults(root)) return;
  warn(`The results in ${root} have no state behind them, so those of this run replace them.`);
  for (const entry of RESULT_ENTRIES) {
    // `remove` skips the files that Logsluice did not write.
    for (const { name } of await collect(results.list(entry))) await results.remove(name);
  }
}
