// Builds the note at the top of the report, which warns of missing or doubtful data before the reader sees any figure.
import { UNKNOWN } from "../shared/summary/breakdown.js";
import { type Child, note, present } from "./dom.js";
import { count, date, plural } from "./format.js";
import { sum, type View } from "./view.js";

/** Returns a note with a sentence for each caveat that applies, or undefined if none does. */
export function caveats({ payload, coversAllDays }: View): Child {
  const { sources, days, totalDays, strayDays, allTime } = payload;
  const lost = present([
    sources.rejected > 0 && plural(sources.rejected, "source"),
    sources.rejectedLines > 0 && plural(sources.rejectedLines, "line"),
  ]);
  const strays = `${strayDays.slice(0, 3).map(date).join(", ")}${strayDays.length > 3 ? " and more" : ""}`;
  // Requests that an earlier release stored have no site or role, and are counted under the label UNKNOWN.
  const unknownIn = (id: string): number =>
    sum(allTime.tables[id]?.rows ?? [], ([labels, requests]) => (labels[0] === UNKNOWN ? requests : 0));
  const unknown = present([
    unknownIn("sites") > 0 && plural(unknownIn("sites"), "web request"),
    unknownIn("roles") > 0 && plural(unknownIn("roles"), "telemetry request"),
  ]);
  return note(
    lost.length > 0 && `${lost.join(" and ")} could not be read: see Data health, at the end.`,
    strayDays.length > 0 &&
      `Some rows have dates that look wrong (${strays}). The page opens without them; All includes them.`,
    sources.incomplete !== undefined &&
      `${plural(sources.incomplete, "source")} lost results that cannot be made again: see Data health, at the end.`,
    unknown.length > 0 &&
      `An earlier release stored ${unknown.join(" and ")}. They count in every total, but show as ${UNKNOWN} in the newer tables, and findings do not cover them, until logsluice reprocess reads their logs again.`,
    coversAllDays &&
      totalDays > days.length &&
      `Cut short: totals and timelines cover the latest ${count(days.length)} of ${count(totalDays)} days; rankings cover them all.`,
  );
}
