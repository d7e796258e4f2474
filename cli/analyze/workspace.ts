import { join } from "node:path";
import { collect } from "../../shared/base/concurrently.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { isUnfinished, readAllReceipts, type Receipt } from "../../shared/pipeline/state/receipt.js";
import { rollup } from "../../shared/pipeline/rollup/rollup.js";
import { hasState, prepareState } from "../../shared/pipeline/state/records.js";
import { STATE_FOLDER } from "../../shared/store/output-folder.js";
import { withProgress } from "../terminal/progress.js";
import { holdsCopyOfResults, holdsResults, RESULT_ENTRIES, type ResultsFolder } from "../storage/results-folder.js";
import { fail, warn } from "../terminal/terminal.js";
import { ingestFiles } from "./ingest-files.js";
import { ingestToEnd, FileSources, type Outcome } from "./ingest-tasks.js";
import { asSettled, printCorrections } from "./outcomes.js";
import { readLocalRecord, writeLocalRecord } from "./local-records.js";
import { withLock } from "./lock.js";
import { bundleOptions, loadOptions, type ReadingOptions } from "./reading-options.js";
import { Registry } from "./registry.js";
import { findLosses, isWrittenByRollup, printLosses } from "./repair.js";

const LAST_RUN = "local/last-run.json";
/** An ingest or a rollup can queue more sources. This bounds how often those are taken up. */
const MAX_ROUNDS = 50;

interface LastRun {
  /** The options of the last `analyze`. The name is part of the stored form. */
  readonly recipe?: ReadingOptions;
  /** The result files that the rollup had written when it ended. */
  readonly files?: readonly string[];
  /** When it ended. It has printed the corrections up to then. */
  readonly endedAt?: number;
}

/** A results folder while one command has it to itself. */
export class Workspace {
  readonly lastOptions: ReadingOptions | undefined;
  /** The receipts as `finish` left them, by source. */
  receipts: ReadonlyMap<string, Receipt> = new Map();
  #isAllFinished = false;

  private constructor(
    readonly folder: ResultsFolder,
    readonly registry: Registry,
    private run: LastRun,
  ) {
    // An earlier release stored fewer settings.
    this.lastOptions = run.recipe && { ...run.recipe, settings: resolveSettings(run.recipe.settings) };
  }

  static async use(folder: ResultsFolder, work: (workspace: Workspace) => Promise<void>): Promise<void> {
    // Reading refuses the state of a later release, which must happen before even the lock is written.
    await Workspace.#read(folder);
    await withLock(join(folder.root, STATE_FOLDER, "locks"), folder.root, async () => {
      if (!(await hasState(folder.state))) await removeStatelessResults(folder);
      await prepareState(folder.state);
      const workspace = await Workspace.#read(folder);
      await findLosses(folder, workspace.registry, workspace.run.files ?? []);
      await work(workspace);
      // An unfinished ingest still needs its drafts.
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

  remember(options: ReadingOptions): Promise<void> {
    return this.#save({ recipe: options });
  }

  /**
   * Ends a command's work, and any that an interrupted one has left.
   * @returns The outcomes of the command's own ingests, as they stand once all copies have been found.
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
      if ((queued = takeQueued()).length > 0) continue;
      await this.#rollUp();
      if ((queued = takeQueued()).length === 0) break;
    }
    if (queued.length > 0) fail(`${queued[0]} kept changing, so the results are not final. Run the command again.`);

    if (hasChanged) ({ receipts, unfinished } = await this.#readReceipts());
    this.receipts = receipts;
    printCorrections(receipts.values(), this.run.endedAt ?? 0, folder.root);
    await this.#save({ files: folder.results.ownedNames().filter(isWrittenByRollup), endedAt: folder.now() });
    this.#isAllFinished = unfinished.length === 0;
    for (const receipt of receipts.values()) printLosses(folder, receipt);
    return outcomes.map((outcome) => asSettled(outcome, receipts.get(outcome.source)));
  }

  async #readReceipts(): Promise<{ receipts: Map<string, Receipt>; unfinished: string[] }> {
    const records = [...(await readAllReceipts(this.folder.state)).values()].flatMap((record) => record ?? []);
    return {
      receipts: new Map(records.map(({ content }) => [content.source, content])),
      unfinished: records.filter(isUnfinished).map(({ content }) => content.source),
    };
  }

  async #ingest(sources: readonly string[], receipts: ReadonlyMap<string, Receipt>): Promise<void> {
    const { folder, registry, run } = this;
    if (sources.length === 0 || !run.recipe) return;
    const bundled = await bundleOptions({ ...run.recipe, settings: resolveSettings(run.recipe.settings) });
    const stale = sources
      .filter((name) => receipts.get(name)?.reread)
      .map((name) => ({ name, path: registry.pathOf(name) }));
    if (stale.length > 1) await ingestFiles(folder, bundled, stale);
    // On this thread alone, since settling one source writes the receipts of others.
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
