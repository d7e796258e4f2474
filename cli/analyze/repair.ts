// Between two commands, results can be deleted and state damaged. This restores what it can, and reports the rest.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { noteChange } from "../../shared/pipeline/state/changes.js";
import type { Address } from "../../shared/pipeline/state/drafts.js";
import { reportLost } from "../../shared/pipeline/state/losses.js";
import { outputsOf, readAllReceipts, type Receipt } from "../../shared/pipeline/state/receipt.js";
import { LOSS_REASONS, verdictsOf } from "../../shared/pipeline/state/verdict.js";
import type { ResultsFolder } from "../storage/results-folder.js";
import { fail, printNote, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";

const RESULTS = "results/";

/** A source's own files are in its receipt. The rollup writes all others. */
export const isWrittenByRollup = (name: string): boolean => !/^(errors|rejected|tables)\//.test(name);

/**
 * Asks for all that is missing to be made again.
 * @param rolledUp The files that the last rollup left.
 */
export async function findLosses(folder: ResultsFolder, rolledUp: readonly string[]): Promise<void> {
  const receipts = [...(await readAllReceipts(folder.state)).values()];
  // A plan that is still to be carried out names files that nobody has written yet.
  const settled = receipts.flatMap((record) => (record && !record.plan ? [record.content] : []));
  const expected = [...rolledUp, ...settled.flatMap(filesOf)];
  const missing = new Set(expected.filter((name) => !existsSync(join(folder.root, name))));
  folder.results.reclaim(expected.filter((name) => !missing.has(name)));
  if (missing.size > 0) printNote(`Restoring ${countOf(missing.size, "result file")}, such as ${[...missing][0]}.`);

  for (const receipt of settled) {
    const lost = filesOf(receipt).flatMap((name): Address[] => (missing.has(name) ? [`${RESULTS}${name}`] : []));
    if (lost.length > 0) await reportLost(folder, receipt.source, lost);
  }
  const toRedo = rolledUp.filter((name) => missing.has(name));
  const redo = [...new Set(toRedo.flatMap((name) => /^days\/([^/]+)\//.exec(name)?.[1] ?? []))];
  await noteChange(folder, { audit: true, ...(toRedo.length > 0 && { redo }) });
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
