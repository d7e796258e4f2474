// Between two commands, results can be deleted and state damaged. This restores what it can, and reports the rest.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { sourceIdOf } from "../../shared/outputs/source-path.js";
import { auditRolledUp } from "../../shared/pipeline/audit/rolled-up.js";
import { auditSources, markLostReceipts } from "../../shared/pipeline/audit/sources.js";
import { outputsOf, readAllReceipts, type Receipt } from "../../shared/pipeline/state/receipt.js";
import { LOSS_REASONS, verdictsOf } from "../../shared/pipeline/state/verdict.js";
import type { ResultsFolder } from "../storage/results-folder.js";
import { fail, printNote, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";
import type { Registry } from "./registry.js";

const RESULTS = "results/";

/** A source's own files are in its receipt. The rollup writes all others. */
export const isWrittenByRollup = (name: string): boolean => !/^(errors|rejected|tables)\//.test(name);

/**
 * Audits the folder, and asks for all that is missing to be made again.
 * @param rolledUp The files that the last rollup left.
 */
export async function findLosses(
  folder: ResultsFolder,
  registry: Registry,
  rolledUp: readonly string[],
): Promise<void> {
  const records = await readAllReceipts(folder.state);
  const readable = [...records.values()].flatMap((record) => record ?? []);
  // A plan that is still to be carried out names files that nobody has written yet.
  const settled = readable.flatMap(({ plan, content }) => (plan ? [] : [content]));
  const expected = [...rolledUp, ...settled.flatMap(filesOf)];
  const missing = new Set(expected.filter((name) => !existsSync(join(folder.root, name))));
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

function filesOf({ reading }: Receipt): string[] {
  return outputsOf(reading).flatMap((address) => (address.startsWith(RESULTS) ? [address.slice(RESULTS.length)] : []));
}

/** Totals that lack rows are a failure, in every run until it is dealt with. */
export function printLosses({ root }: ResultsFolder, { source, reading }: Receipt): void {
  for (const { name, loss } of reading ? verdictsOf(source, reading) : []) {
    const remedy = `Analyze that log again, or take it out: logsluice forget ${JSON.stringify(name)} --from ${root}`;
    if (loss) (loss === "files" ? warn : fail)(`${name}: ${LOSS_REASONS[loss]}. ${remedy}`);
  }
}
