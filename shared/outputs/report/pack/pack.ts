// Puts the page's JSON together, within a fixed number of bytes.
import { DAY_MS } from "../../../base/calendar.js";
import { strayDaysOf } from "../../../summary/stray-days.js";
import type { SourceProblem } from "../../../summary/summary.js";
import type { AllTimeTops, ReportData } from "../data.js";
import type { Digest } from "../digest.js";
import type { AllTime, Payload, Problem } from "../payload.js";
import { rowsOfSite } from "../sites.js";
import { packFindings } from "./findings.js";
import { fitDays } from "./fit.js";
import { embeddedBytes, embeddedJson } from "./json.js";
import { packTables, tableLayouts } from "./tables.js";
import { Texts } from "./texts.js";
import { packLeaders, percentilesOf } from "./traffic.js";

/** With the script and the styles, the page stays under 3 MB. */
const PAYLOAD_BYTES = 2_850_000;
const ALL_TIME_BYTES = 450_000;
const SITES_BYTES = 450_000;

const DEPTHS = [500, 250, 100, 50, 25, 10, 3, 0];
const MOST_WARNINGS = 3;

/** The JSON of a `Payload`. */
export function pack(data: ReportData): string {
  const { updatedAt, sources, problems, totalDays } = data;
  const [texts, layouts] = [new Texts(), tableLayouts()];
  const packAllTime = (tops: AllTimeTops, depth: number): AllTime => ({
    ...packTables(tops, layouts, depth, texts),
    percentiles: Object.fromEntries(Object.entries(tops.totals).map(([kind, totals]) => [kind, percentilesOf(totals)])),
  });
  const head: Omit<Payload, "days"> = {
    updatedAt,
    sources,
    findings: packFindings(data.findings),
    layouts,
    ...deepestThatFits(ALL_TIME_BYTES, (depth) => ({
      allTime: packAllTime(data.allTime, depth),
      problems: { ...problems, rows: problems.rows.slice(0, depth).map((problem) => packProblem(problem, texts)) },
    })),
    sites: deepestThatFits(SITES_BYTES, (depth) =>
      packLeaders(
        data.sites,
        Infinity,
        (name) => texts.of(name, "own"),
        (site, place) => packAllTime(site, rowsOfSite(depth, place)),
      ),
    ),
    strayDays: strayDaysIn(data.days),
    totalDays,
  };
  const json = embeddedJson(head);
  return `${json.slice(0, -1)},"days":[${fitDays(data.days, PAYLOAD_BYTES - Buffer.byteLength(json)).join()}]}`;
}

function deepestThatFits<Packed>(bytes: number, packTo: (depth: number) => Packed): Packed {
  for (let index = 0; ; index++) {
    const packed = packTo(DEPTHS[index]!);
    if (index === DEPTHS.length - 1 || embeddedBytes(packed) <= bytes) return packed;
  }
}

/** None if every date looks wrong, since there is then nothing better to show. */
function strayDaysIn(days: readonly Digest[]): number[] {
  // A day without requests has some other row.
  const counts = days.map(({ day, requests }) => ({
    date: new Date(day * DAY_MS).toISOString().slice(0, 10),
    rows: requests || 1,
  }));
  const strays = strayDaysOf(counts);
  return strays.length < days.length ? strays.map(({ date }) => Date.parse(date) / DAY_MS) : [];
}

function packProblem({ source, rejectedLines, rejection, warnings }: SourceProblem, texts: Texts): Problem {
  const shown = warnings.slice(0, MOST_WARNINGS);
  if (warnings.length > MOST_WARNINGS) shown.push(`And ${warnings.length - MOST_WARNINGS} more.`);
  return {
    source: texts.of(source, "source"),
    rejectedLines,
    rejection: rejection === undefined ? undefined : texts.of(rejection, "prose"),
    warnings: shown.map((warning) => texts.of(warning, "prose")),
  };
}
