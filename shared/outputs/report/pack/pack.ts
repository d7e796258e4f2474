// Fits the report's data into a fixed number of bytes: the newest days keep everything, older ones less and less.
import { strayDaysOf } from "../../../summary/stray-days.js";
import type { SourceProblem } from "../../../summary/summary.js";
import type { DayDigest, ReportData } from "../data.js";
import { DAY_MS, type Payload, type Problem } from "../payload.js";
import { packTables, tableLayouts, type TablesDetail } from "./tables.js";
import { Texts } from "./texts.js";
import { TrafficPacker, type TrafficDetail } from "./traffic.js";

/** With the script and the styles, the page stays under 3 MB. */
const PAYLOAD_BYTES = 2_850_000;
const ALL_TIME_BYTES = 500_000;
/** Timelines have a budget of their own, so that long texts never crowd them out. Rankings get all that is left. */
const TRAFFIC_BYTES = 1_400_000;

const ALL_TIME_DEPTHS = [500, 250, 100, 50, 25, 10];
const MOST_WARNINGS = 3;
/** A day may take one part in this many of what is not reserved. */
const SPARE_PARTS = 8;

/** From the most detail to the least. */
interface Levels<Detail> {
  /** Set aside for every day, however much the newer ones would like. The last detail fits in it. */
  readonly reservedBytes: number;
  readonly details: readonly Detail[];
}

const TRAFFIC: Levels<TrafficDetail> = {
  reservedBytes: 2_600,
  details: [
    { buckets: Infinity, hours: true, fiveMinutes: true },
    { buckets: Infinity, hours: true, fiveMinutes: false },
    { buckets: 100, hours: true, fiveMinutes: false },
    { buckets: 40, hours: true, fiveMinutes: false },
    { buckets: 24, hours: false, fiveMinutes: false },
  ],
};

const TABLES: Levels<TablesDetail> = {
  reservedBytes: 1_600,
  details: [
    { depth: Infinity, minutes: true },
    { depth: 20, minutes: true },
    { depth: 10, minutes: true },
    { depth: 5, minutes: false },
    { depth: 2, minutes: false },
    { depth: 0, minutes: false },
  ],
};

export function pack(data: ReportData): Payload {
  const texts = new Texts();
  const { problems, sources, rejectedLines } = data;
  const layouts = tableLayouts();
  const wholeRange = texts.firstThatFits(ALL_TIME_DEPTHS, ALL_TIME_BYTES, (depth) => ({
    allTime: packTables(data.allTime, layouts, { depth, minutes: true }, texts),
    problems: { ...problems, rows: problems.rows.slice(0, depth).map((problem) => packProblem(problem, texts)) },
  }));
  const strayDates = strayDatesOf(data.days);
  const web = new TrafficPacker(data, "web", strayDates);
  const telemetry = new TrafficPacker(data, "telemetry", strayDates);
  const traffic = packDays(data.days, TRAFFIC, TRAFFIC_BYTES, texts, (day, detail) => ({
    web: web.pack(day, detail),
    telemetry: telemetry.pack(day, detail),
  }));
  const bytesLeft = traffic.reduce((left, { bytes }) => left - bytes, PAYLOAD_BYTES - wholeRange.bytes);
  const tables = packDays(data.days, TABLES, bytesLeft, texts, (day, detail) =>
    packTables(day, layouts, detail, texts),
  );
  return {
    updatedAt: data.updatedAt,
    sources: { ...sources, rejectedLines },
    layouts,
    ...wholeRange.packed,
    overall: { web: web.overall, telemetry: telemetry.overall },
    days: data.days.map(({ date }, index) => ({
      day: Date.parse(date) / DAY_MS,
      thinned: traffic[index]!.thinned || tables[index]!.thinned,
      ...traffic[index]!.packed,
      ...tables[index]!.packed,
    })),
    strayDays: strayDates.length > 0 ? strayDates.map((date) => Date.parse(date) / DAY_MS) : undefined,
    totalDays: data.totalDays,
    texts: texts.list,
  };
}

/** None if every date looks wrong, since there is then nothing better to show. */
function strayDatesOf(days: readonly DayDigest[]): string[] {
  const counts = days.map(({ date, web, telemetry }) => {
    const hours = [...(web?.hours ?? []), ...(telemetry?.hours ?? [])];
    // A day without requests has some other row.
    return { date, rows: hours.reduce((sum, { count }) => sum + count, 0) || 1 };
  });
  const strays = strayDaysOf(counts);
  return strays.length < days.length ? strays.map(({ date }) => date) : [];
}

function packDays<Detail, Packed>(
  days: readonly DayDigest[],
  { reservedBytes, details }: Levels<Detail>,
  budget: number,
  texts: Texts,
  packDay: (day: DayDigest, detail: Detail) => Packed,
): { packed: Packed; bytes: number; thinned: boolean }[] {
  let spare = budget - days.length * reservedBytes;
  let level = 0;
  const newestFirst = days.toReversed().map((day) => {
    const allowance = reservedBytes + spare / SPARE_PARTS;
    const { packed, bytes, option } = texts.firstThatFits(details.slice(level), allowance, (detail) =>
      packDay(day, detail),
    );
    spare += reservedBytes - bytes;
    // Starting near this day's level saves packing every older day in full, only to find it too large.
    level = Math.max(0, details.indexOf(option) - (2 * bytes < allowance ? 1 : 0));
    return { packed, bytes, thinned: option !== details[0] };
  });
  return newestFirst.reverse();
}

function packProblem({ source, rejectedLines, rejection, warnings }: SourceProblem, texts: Texts): Problem {
  const shown = warnings.slice(0, MOST_WARNINGS);
  if (warnings.length > MOST_WARNINGS) shown.push(`And ${warnings.length - MOST_WARNINGS} more.`);
  const prose = shown.map((warning) => texts.id(warning, "prose"));
  return {
    source: texts.id(source, "source"),
    rejectedLines,
    rejection: texts.id(rejection, "prose"),
    warnings: prose,
  };
}
