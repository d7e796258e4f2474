// Encodes a day's totals and timelines, and lists of sites or routes, in the compact form of the report's JSON (see
// payload.ts). day-sections.ts calls it several times for each day, keeping less detail each time, so that a version
// that fits in the page can be chosen later.
import { encodeHistogram } from "../histogram.js";
import type {
  Counts,
  LogKind,
  NamedList,
  EncodedTraffic,
  Percentiles,
  Slot,
  RedactedText,
  TrafficDetail,
} from "../payload.js";
import type { NamedValues, Period, Totals, Traffic } from "../traffic.js";
import { roundFigure, roundMs } from "./json.js";

/** Says which details of a day's traffic to keep besides the totals. */
export interface TrafficLevel {
  readonly fiveMinutes?: boolean;
  readonly hours?: boolean;
  /** The most buckets in the day's histogram of durations. If this is undefined, the histogram is left out. */
  readonly buckets?: number;
}

/** Encodes a day's totals, with the details that `level` asks for. */
export function encodeTraffic(traffic: Traffic, kind: LogKind, level: TrafficLevel): EncodedTraffic {
  const { totals, durations, hours, fiveMinutes } = traffic;
  const slot = (period: Period): Slot => [period.minute, ...countsOf(period, kind), ...percentilesOf(period)];
  const detail: TrafficDetail = {
    durations: level.buckets && durations ? encodeHistogram(durations, level.buckets) : undefined,
    hours: level.hours ? hours?.map(slot) : undefined,
    fiveMinutes: level.fiveMinutes ? fiveMinutes?.map(slot) : undefined,
  };
  const times = [roundFigure(totals.timed), roundFigure(totals.sumMs), roundMs(totals.maxMs)] as const;
  const sums = [...countsOf(totals, kind), ...percentilesOf(totals), ...times] as const;
  return Object.values(detail).some(Boolean) ? [...sums, detail] : sums;
}

function countsOf({ count, errors, serverErrors }: Totals, kind: LogKind): Counts {
  return [roundFigure(count), roundFigure(errors), roundFigure(kind === "web" ? serverErrors : errors)];
}

/** Returns the rounded p50, p95 and p99 of some totals. */
export const percentilesOf = ({ p50Ms, p95Ms, p99Ms }: Totals): Percentiles => [
  roundMs(p50Ms),
  roundMs(p95Ms),
  roundMs(p99Ms),
];

/** Encodes the first `count` sites or routes of a list. `nameOf` redacts a name, and `encode` encodes a value. */
export function encodeNamedList<Value, Encoded>(
  { entries, isCut }: NamedValues<Value>,
  count: number,
  nameOf: (name: string) => RedactedText,
  encode: (value: Value, place: number) => Encoded,
): NamedList<Encoded> {
  return {
    entries: entries.slice(0, count).map(([name, value], place) => [nameOf(name), encode(value, place)]),
    isCut: isCut || entries.length > count,
  };
}
