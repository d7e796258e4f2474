import type { Day, LogKind, Payload, Tables, TrafficDay } from "../shared/outputs/report/payload.js";

/** Days since 1970, both included. */
export interface Range {
  readonly from: number;
  readonly to: number;
}

/** The data, and the part of it that the reader has chosen. */
export interface View {
  readonly payload: Payload;
  readonly range: Range;
  readonly days: readonly Day[];
  /** No day is filtered out. */
  readonly whole: boolean;
  readonly choose: (range: Range) => void;
}

export type DatedTraffic = TrafficDay & { readonly day: number };

/** The days without those whose dates look wrong. */
export function realDaysOf({ days, strayDays }: Payload): Day[] {
  return days.filter(({ day }) => !strayDays?.includes(day));
}

export function trafficOf(days: readonly Day[], kind: LogKind): DatedTraffic[] {
  return days.flatMap(({ day, [kind]: traffic }) => (traffic ? [{ ...traffic, day }] : []));
}

/** The exact rankings of all time, or else those of each chosen day. */
export function tablesOf(view: View): readonly Tables[] {
  return view.whole ? [view.payload.allTime] : view.days;
}

export function sum<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((total, item) => total + figure(item), 0);
}

/** Some logs have no status field; no errors in them is then no good news. */
export function knowsErrors({ days }: View, kind: LogKind): boolean {
  return kind === "telemetry" || days.some((day) => day.tables.statuses?.rows.some(([[status]]) => status !== null));
}
