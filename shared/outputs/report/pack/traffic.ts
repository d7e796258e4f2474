import type { Leaders } from "../data.js";
import { histogramOf } from "../histogram.js";
import type { Counts, LogKind, Named, PackedTraffic, Percentiles, Slot, Text, TrafficDetail } from "../payload.js";
import type { Period, Totals, Traffic } from "../traffic.js";
import { short, shortMs } from "./json.js";

/** What to keep beside the totals. */
export interface TrafficLevel {
  readonly fiveMinutes?: boolean;
  readonly hours?: boolean;
  /** The most buckets that the day's durations may take. */
  readonly buckets?: number;
}

export function packTraffic(traffic: Traffic, kind: LogKind, level: TrafficLevel): PackedTraffic {
  const { totals, durations, hours, fiveMinutes } = traffic;
  const slot = (period: Period): Slot => [period.minute, ...countsOf(period, kind), ...percentilesOf(period)];
  const detail: TrafficDetail = {
    durations: level.buckets && durations ? histogramOf(durations, level.buckets) : undefined,
    hours: level.hours ? hours?.map(slot) : undefined,
    fiveMinutes: level.fiveMinutes ? fiveMinutes?.map(slot) : undefined,
  };
  const times = [short(totals.timed), short(totals.sumMs), shortMs(totals.maxMs)] as const;
  const sums = [...countsOf(totals, kind), ...percentilesOf(totals), ...times] as const;
  return Object.values(detail).some(Boolean) ? [...sums, detail] : sums;
}

function countsOf({ count, errors, serverErrors }: Totals, kind: LogKind): Counts {
  return [short(count), short(errors), short(kind === "web" ? serverErrors : errors)];
}

export const percentilesOf = ({ p50Ms, p95Ms, p99Ms }: Totals): Percentiles => [
  shortMs(p50Ms),
  shortMs(p95Ms),
  shortMs(p99Ms),
];

/** The first `count` of them. */
export function packLeaders<Value, Packed>(
  { entries, isCut }: Leaders<Value>,
  count: number,
  nameOf: (name: string) => Text,
  pack: (value: Value, place: number) => Packed,
): Named<Packed> {
  return {
    entries: entries.slice(0, count).map(([name, value], place) => [nameOf(name), pack(value, place)]),
    isCut: isCut || entries.length > count,
  };
}
