import { DAY_MS, MINUTE_MS } from "../../../base/calendar.js";
import type { Burst } from "../../../summary/bursts.js";
import { faultsOf, type Period, type Traffic } from "../../../summary/timeline.js";
import type { DayDigest, ReportData } from "../data.js";
import { DurationHistogram } from "../histogram.js";
import type { Counts, LogKind, Overall, PackedBurst, Percentiles, Slot, TrafficDay } from "../payload.js";
import { short, shortMs } from "./json.js";

export interface TrafficDetail {
  readonly fiveMinutes: boolean;
  readonly hours: boolean;
  /** The most buckets that a day's durations may take. */
  readonly buckets: number;
}

/** Packs one kind of traffic day by day, with what it needs to know of all the days. */
export class TrafficPacker {
  readonly #kind: LogKind;
  readonly #bursts: readonly Burst[];
  readonly #wholeMs: boolean;
  /** The minute of the day at which the latest rows end. */
  readonly #endMinute: number;
  readonly #days = new Map<DayDigest, { traffic: Traffic; durations: DurationHistogram }>();
  readonly overall: Overall | undefined;

  constructor({ days, bursts }: ReportData, kind: LogKind, strayDates: readonly string[]) {
    this.#kind = kind;
    for (const day of days) {
      const traffic = day[kind];
      if (traffic?.fiveMinutes.length) this.#days.set(day, { traffic, durations: durationsOf(traffic.hours) });
    }
    const all = [...this.#days.values()];
    const hours = all.flatMap(({ traffic }) => traffic.hours);
    const latest = [...this.#days].findLast(([{ date }]) => !strayDates.includes(date));
    this.#endMinute = latest ? spanOf(latest[1].traffic, Date.parse(latest[0].date))[1] : 0;
    this.#bursts = bursts[kind];
    this.#wholeMs = hours.every((hour) => Number.isInteger(hour.sumMs) && Number.isInteger(hour.maxMs ?? 0));
    const merged = all.reduce((total, { durations }) => total.merge(durations), new DurationHistogram());
    const percentiles = this.#percentiles(merged, hours);
    this.overall = all.length > 0 ? { percentiles, wholeMs: this.#wholeMs } : undefined;
  }

  pack(day: DayDigest, detail: TrafficDetail): TrafficDay | undefined {
    const found = this.#days.get(day);
    if (!found) return undefined;
    const { traffic, durations } = found;
    const midnight = Date.parse(day.date);
    const span = spanOf(traffic, midnight);
    const early = ({ start }: Period): boolean => start < midnight + this.#endMinute * MINUTE_MS;
    const slot = (period: Period): Slot => this.#slot(period, midnight);
    return {
      span,
      counts: this.#counts(traffic.hours),
      durations: durations.toHistogram(detail.buckets),
      percentiles: this.#percentiles(durations, traffic.hours),
      sumMs: short(sum(traffic.hours, (hour) => hour.sumMs)),
      timed: short(sum(traffic.hours, (hour) => hour.timed)),
      maxMs: shortMs(maxOf(traffic.hours)),
      head:
        span[1] > this.#endMinute
          ? {
              counts: this.#counts(traffic.fiveMinutes.filter(early)),
              durations: durationsOf(traffic.hours.filter(early)).toHistogram(detail.buckets),
            }
          : undefined,
      bursts: this.#burstsFrom(midnight),
      hours: detail.hours ? traffic.hours.map(slot) : undefined,
      fiveMinutes: detail.fiveMinutes ? traffic.fiveMinutes.map(slot) : undefined,
    };
  }

  /** By the rule of summary.json, which is exact when all durations are the same, so that the two agree. */
  #percentiles(durations: DurationHistogram, hours: readonly Period[]): Percentiles {
    const max = maxOf(hours);
    const constant = max !== null && hours.every((hour) => hour.sumMs === hour.timed * max);
    return constant ? [max, max, max] : durations.percentiles(this.#wholeMs, max);
  }

  #burstsFrom(midnight: number): PackedBurst[] {
    const minuteOf = (time: number): number => (time - midnight) / MINUTE_MS;
    const bursts = this.#bursts.filter(({ from }) => from >= midnight && from < midnight + DAY_MS);
    return bursts.map(({ from, to, count, faults }) => [minuteOf(from), minuteOf(to), count, faults]);
  }

  #counts(periods: readonly Period[]): Counts {
    return [
      short(sum(periods, (period) => period.count)),
      short(sum(periods, (period) => period.errors)),
      short(sum(periods, (period) => faultsOf(period, this.#kind))),
    ];
  }

  #slot(period: Period, midnight: number): Slot {
    const minute = (period.start - midnight) / MINUTE_MS;
    const { count, errors, p50Ms, p95Ms, p99Ms } = period;
    const faults = faultsOf(period, this.#kind);
    return [minute, short(count), short(errors), short(faults), shortMs(p50Ms), shortMs(p95Ms), shortMs(p99Ms)];
  }
}

function sum(periods: readonly Period[], figure: (period: Period) => number): number {
  return periods.reduce((total, period) => total + figure(period), 0);
}

function maxOf(periods: readonly Period[]): number | null {
  return periods.reduce<number | null>((max, { maxMs }) => (maxMs === null ? max : Math.max(max ?? 0, maxMs)), null);
}

function durationsOf(hours: Traffic["hours"]): DurationHistogram {
  return hours.reduce((durations, hour) => durations.add(hour.durations), new DurationHistogram());
}

function spanOf({ fiveMinutes }: Traffic, midnight: number): [from: number, to: number] {
  return [(fiveMinutes[0]!.start - midnight) / MINUTE_MS, (fiveMinutes.at(-1)!.start - midnight) / MINUTE_MS + 5];
}
