// Code for old format versions: upgrades a summary that an earlier release stored, while `Summary.decode` reads it.
// The logs behind a stored summary may be deleted, so it cannot be computed again. The pipeline's code for old format
// versions is in shared/pipeline/upgrades/, which this lower layer may not import.
//
// A "summary" holds the aggregated totals of a set of log rows. A "breakdown" is a GROUP BY whose result is one table
// of a summary.
import { type Breakdown, keyOfAll, UNKNOWN } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import type { SummaryTables } from "./group-table.js";

/** The parts of a `Summary` that an upgrade reads and changes. */
interface DecodedSummary extends SummaryTables {
  readonly counts: { readonly bytesSent?: number; withoutVisitors?: number };
}

/** The ids of the breakdowns of format version 1, whose summaries do not list them. */
const VERSION_1_BREAKDOWNS = [
  ...["webMinutes", "uris", "routes", "failures", "statuses"],
  ...["telemetryMinutes", "operations", "dependencies", "exceptions", "cities"],
];

/** Returns the current id of a stored table. Format version 1 stored `routes` as `overflowRoutes`. */
export const upgradeTableId = (storedId: string): string => (storedId === "overflowRoutes" ? "routes" : storedId);

/**
 * Adds what a decoded summary lacks because it was stored by an earlier release. A current summary is left as it is.
 * @param storedIds The ids of the breakdowns that existed when it was stored, or undefined for format version 1.
 */
export function upgradeSummary(summary: DecodedSummary, storedIds: readonly string[] | undefined): void {
  // Format version 1 did not count visitors, so any total that includes these web requests has to be "unknown".
  if (!storedIds && summary.table("webMinutes").size > 0) summary.counts.withoutVisitors = 1;
  addMissingBreakdowns(summary, storedIds ?? VERSION_1_BREAKDOWNS);
}

/**
 * Gives each breakdown that was not stored a single group, `(unknown)`, with all the summary's rows. Without it, that
 * breakdown's total would be too small after a merge with newer summaries.
 */
function addMissingBreakdowns(summary: DecodedSummary, storedIds: readonly string[]): void {
  const wasStored = ({ id }: Breakdown): boolean => storedIds.includes(id);
  for (const breakdown of BREAKDOWNS) {
    const { id, table, only, foldedFrom, isDailyOnly } = breakdown;
    if (wasStored(breakdown) || foldedFrom || isDailyOnly) continue;
    // The total comes from a stored breakdown that covers all rows of the same table.
    const unfiltered = BREAKDOWNS.find((other) => other.table === table && !other.only && wasStored(other));
    const total = unfiltered && summary.table(unfiltered.id).regroup(() => keyOfAll(breakdown, UNKNOWN));
    if (!total?.size || (only === "errors" && total.figuresOf(0).errors === 0)) continue;
    if (only === "errors") total.keepOnlyErrors();
    if (breakdown.figures.includes("bytesSent")) total.setBytesSent(summary.counts.bytesSent);
    summary.tables.set(id, total);
  }
}
