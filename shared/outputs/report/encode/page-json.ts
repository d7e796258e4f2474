// Assembles the JSON that render.ts embeds in the report, within a fixed number of bytes. The findings, the tables of
// all time and the sites each have a limit of their own, and the days get the room that is left.
//
// A "finding" is an incident that was detected in the logs. A "source" is one log file or blob. A table's "depth" is
// the number of rows that it keeps of each ranking (a sorted list, such as the slowest URIs).
import { DAY_MS } from "../../../base/calendar.js";
import { findStrayDays } from "../../../summary/stray-days.js";
import type { SourceProblem } from "../../../summary/summary.js";
import type { AllTimeData, ReportData } from "../data.js";
import type { Digest } from "../digest.js";
import type { AllTime, Payload, Problem } from "../payload.js";
import { rowsOfSite } from "../sites.js";
import { encodeFindings } from "./findings.js";
import { fitDays } from "./fit.js";
import { embeddedBytes, embeddedJson } from "./json.js";
import { encodeTables, tableLayouts } from "./tables.js";
import { RedactionCache } from "./redaction-cache.js";
import { encodeNamedList, percentilesOf } from "./traffic.js";

/** The limit for the whole JSON. With the script and the styles, the page stays under 3 MB. */
const PAYLOAD_BYTES = 2_850_000;
const ALL_TIME_BYTES = 450_000;
const SITES_BYTES = 450_000;

/** The numbers of rows to try for each ranking, until the tables fit. */
const DEPTHS = [500, 250, 100, 50, 25, 10, 3, 0];
/** The most warnings that are shown for one source. */
const MOST_WARNINGS = 3;

/** Returns the JSON text of the page's `Payload`. */
export function encodePayload(data: ReportData): string {
  const { updatedAt, sources, problems, totalDays } = data;
  const [texts, layouts] = [new RedactionCache(), tableLayouts()];
  const encodeAllTime = (tops: AllTimeData, depth: number): AllTime => ({
    ...encodeTables(tops, layouts, depth, texts),
    percentiles: Object.fromEntries(Object.entries(tops.totals).map(([kind, totals]) => [kind, percentilesOf(totals)])),
  });
  const head: Omit<Payload, "days"> = {
    updatedAt,
    sources,
    findings: encodeFindings(data.findings),
    canExplain: data.canExplain,
    layouts,
    ...deepestThatFits(ALL_TIME_BYTES, (depth) => ({
      allTime: encodeAllTime(data.allTime, depth),
      problems: { ...problems, rows: problems.rows.slice(0, depth).map((problem) => encodeProblem(problem, texts)) },
    })),
    sites: deepestThatFits(SITES_BYTES, (depth) =>
      encodeNamedList(
        data.sites,
        Infinity,
        (name) => texts.redact(name, "own"),
        (site, place) => encodeAllTime(site, rowsOfSite(depth, place)),
      ),
    ),
    strayDays: strayDaysIn(data.days),
    totalDays,
  };
  const json = embeddedJson(head);
  // The days are JSON text already, so they are spliced in before the closing brace.
  return `${json.slice(0, -1)},"days":[${fitDays(data.days, PAYLOAD_BYTES - Buffer.byteLength(json)).join()}]}`;
}

/** Calls `encodeToDepth` with fewer and fewer rows, and returns the first result that fits in `bytes`, or else the last. */
function deepestThatFits<Encoded>(bytes: number, encodeToDepth: (depth: number) => Encoded): Encoded {
  for (let index = 0; ; index++) {
    const encoded = encodeToDepth(DEPTHS[index]!);
    if (index === DEPTHS.length - 1 || embeddedBytes(encoded) <= bytes) return encoded;
  }
}

/**
 * Returns the days, counted from 1970, whose dates look wrong because they lie far from the rest. If that is true of
 * every day, it returns none, so that the page still has days to show.
 */
function strayDaysIn(days: readonly Digest[]): number[] {
  // A day without requests still has rows of another kind, such as traces, so it counts as having one row.
  const counts = days.map(({ day, requests }) => ({
    date: new Date(day * DAY_MS).toISOString().slice(0, 10),
    rows: requests || 1,
  }));
  const strays = findStrayDays(counts);
  return strays.length < days.length ? strays.map(({ date }) => Date.parse(date) / DAY_MS) : [];
}

/** Redacts the name and the messages of a source with problems, and keeps only its first warnings. */
function encodeProblem({ source, rejectedLines, rejection, warnings }: SourceProblem, texts: RedactionCache): Problem {
  const shown = warnings.slice(0, MOST_WARNINGS);
  if (warnings.length > MOST_WARNINGS) shown.push(`And ${warnings.length - MOST_WARNINGS} more.`);
  return {
    source: texts.redact(source, "source"),
    rejectedLines,
    rejection: rejection === undefined ? undefined : texts.redact(rejection, "prose"),
    warnings: shown.map((warning) => texts.redact(warning, "prose")),
  };
}
