// Checks a results folder before a command changes it, since result files may have been deleted or its state damaged
// since the last command. Whatever can be made again is queued, and the rest is reported. A receipt is the pipeline's
// stored record of one source (log file). The rollup is the stage that merges the summaries of all sources into the
// result files.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { sourceIdOf } from "../../shared/outputs/source-path.js";
import { auditRolledUp } from "../../shared/pipeline/audit/rolled-up.js";
import { auditSources, markLostReceipts } from "../../shared/pipeline/audit/sources.js";
import { outputsOf, readAllReceipts } from "../../shared/pipeline/state/receipt.js";
import { type Receipt } from "../../shared/pipeline/state/receipt-types.js";
import { LOSS_REASONS, listReadingStatuses } from "../../shared/pipeline/state/reading-status.js";
import type { ResultsFolder } from "../storage/results-folder.js";
import { fail, printNote, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";
import type { Registry } from "./registry.js";

/** The prefix that marks a result file, and not a state file, among the outputs that a receipt lists. */
const RESULTS = "results/";

/** Whether the rollup writes this result file. The other files belong to single sources, whose receipts list them. */
export const isWrittenByRollup = (name: string): boolean => !/^(errors|rejected|tables)\//.test(name);

/**
 * Looks for missing result files and lost state, and queues the work that makes them again.
 * @param rolledUp The result files that the last rollup left in the folder.
 */
export async function findLosses(
  folder: ResultsFolder,
  registry: Registry,
  rolledUp: readonly string[],
): Promise<void> {
  const records = await readAllReceipts(folder.state);
  const readable = [...records.values()].flatMap((record) => record ?? []);
  // Skip receipts with a pending plan (writes that are committed but not yet done): their files may not exist yet.
  const settled = readable.flatMap(({ plan, content }) => (plan ? [] : [content]));
  const expected = [...rolledUp, ...settled.flatMap(listResultFiles)];
  const missing = new Set(expected.filter((name) => !existsSync(join(folder.root, name))));
  // Record the expected files as Logsluice's own again. If that list was damaged, they could not be overwritten.
  folder.results.reclaim(expected.filter((name) => !missing.has(name)));
  if (missing.size > 0) printNote(`Restoring ${countOf(missing.size, "result file")}, such as ${[...missing][0]}.`);

  await auditSources(
    folder,
    readable.map(({ content }) => content),
  );
  const damaged = [...records].flatMap(([id, record]) => (record ? [] : [id]));
  const deleted = await markLostReceipts(folder.state, new Set(records.keys()));
  await restoreReceipts(folder, registry, [...damaged, ...deleted]);
  await auditRolledUp(
    folder,
    rolledUp.filter((name) => missing.has(name)),
  );
}

/** Queues the sources that have lost their receipts, and warns of what cannot be restored. */
async function restoreReceipts(folder: ResultsFolder, registry: Registry, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  const unread = new Set(ids);
  for (const { name, path } of registry.entries()) {
    if (existsSync(path) && unread.delete(sourceIdOf(name))) await folder.ingestQueue.send({ source: name });
  }
  if (unread.size < ids.length) {
    warn(
      `The receipts of ${countOf(ids.length - unread.size, "source")} were lost, so the files are read again. ` +
        "Any logs that were rotated out of them leave the results, unless you analyze those again too.",
    );
  }
  if (unread.size === 0) return;
  warn(
    `The receipts of ${countOf(unread.size, "source")} were lost, and the files cannot be found. Their rows are still ` +
      "in the results, but a copy would count again. " +
      "Put the files back, or analyze the logs into a new folder.",
  );
}

/** Returns the names of the result files that belong to a receipt's source. */
function listResultFiles({ reading }: Receipt): string[] {
  return outputsOf(reading).flatMap((address) => (address.startsWith(RESULTS) ? [address.slice(RESULTS.length)] : []));
}

/**
 * Reports the logs of a source that have lost data which cannot be made again. Lost result files are only a warning. A
 * loss of figures or line hashes can make the totals wrong, so every run exits with an error until the user supplies
 * that log again or removes it with `forget`.
 */
export function printLosses({ root }: ResultsFolder, { source, reading }: Receipt): void {
  for (const { name, loss } of reading ? listReadingStatuses(source, reading) : []) {
    const remedy = `Analyze that log again, or take it out: logsluice forget ${JSON.stringify(name)} --from ${root}`;
    if (loss) (loss === "files" ? warn : fail)(`${name}: ${LOSS_REASONS[loss]}. ${remedy}`);
  }
}
