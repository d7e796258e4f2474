// Makes a summary that was stored with a shorter list of breakdowns fit today's.
import { type Breakdown, keyOfAll, UNKNOWN } from "./breakdown.js";
import { BREAKDOWNS } from "./breakdowns.js";
import type { Summary } from "./summary.js";

/** The first release did not say which breakdowns it held. */
const FIRST_RELEASE =
  "webMinutes telemetryMinutes uris routes failures statuses operations dependencies exceptions cities";

/** Counts all rows as unknown in each breakdown that the summary lacks, so that no total comes out smaller. */
export function addMissingBreakdowns(summary: Summary, held = FIRST_RELEASE.split(" ")): void {
  const isHeld = ({ id }: Breakdown): boolean => held.includes(id);
  for (const breakdown of BREAKDOWNS) {
    const { id, table, only, foldedFrom, isDailyOnly } = breakdown;
    if (isHeld(breakdown) || foldedFrom || isDailyOnly) continue;
    const whole = BREAKDOWNS.find((other) => other.table === table && !other.only && isHeld(other));
    const total = whole && summary.table(whole.id).regroup(() => keyOfAll(breakdown, UNKNOWN));
    if (!total?.size || (only === "errors" && total.figuresOf(0).errors === 0)) continue;
    if (only === "errors") total.keepOnlyErrors();
    if (breakdown.figures.includes("bytesSent")) total.setBytesSent(summary.counts.bytesSent);
    summary.tables.set(id, total);
  }
}
