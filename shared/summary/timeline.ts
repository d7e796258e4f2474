// Figures over time, from the tables whose keys are minutes.
import { MINUTE_MS } from "../calendar.js";
import type { Figures, GroupTable } from "./group-table.js";
import type { Summary, TimelineRow } from "./summary.js";

export const MINUTE_TABLES = { web: "webMinutes", telemetry: "telemetryMinutes" } as const;

export type Part = keyof typeof MINUTE_TABLES;

export const PARTS: readonly Part[] = ["web", "telemetry"];

/** The periods of a day that had requests, in order. */
export function periodsOf<T>(
  day: Summary,
  part: Part,
  minutesEach: number,
  describe: (start: number, figures: Figures, table: GroupTable, group: number) => T,
): T[] {
  const periodMs = minutesEach * MINUTE_MS;
  const minutes = day.table(MINUTE_TABLES[part]);
  const table =
    minutesEach === 1 ? minutes : minutes.regroup((minute) => `${Math.floor(Number(minute) / minutesEach)}`);
  return inKeyOrder(table).map((group) => {
    const figures = table.figuresOf(group);
    return describe(Math.floor(figures.first / periodMs) * periodMs, figures, table, group);
  });
}

export const timelineOf = (day: Summary, part: Part, minutesEach: number): TimelineRow[] =>
  periodsOf(day, part, minutesEach, (start, { count, errors, meanMs, p95Ms }) => [start, count, errors, meanMs, p95Ms]);

const byMinuteOfHour = (table: GroupTable): GroupTable => table.regroup((minute) => `${Number(minute) % 60}`);

export function minutesOfHour(summary: Summary): Record<"minute" | "count" | "timed" | "sumMs", number>[] {
  const table = byMinuteOfHour(summary.table("webMinutes"));
  return inKeyOrder(table).map((group) => {
    const { count, timed, sumMs } = table.sumsOf(group);
    return { minute: Number(table.keys.textOf(group)), count, timed, sumMs };
  });
}

export function totalsOf(summary: Summary, part: Part): Figures {
  return summary
    .table(MINUTE_TABLES[part])
    .regroup(() => "")
    .figuresOf(0);
}

/** Readies a whole day to be merged with others, so that a month does not carry a histogram for each of its minutes. */
export function sealDay(day: Summary): void {
  for (const part of PARTS) {
    day.hours[part] = timelineOf(day, part, 60);
    day.tables.set(MINUTE_TABLES[part], byMinuteOfHour(day.table(MINUTE_TABLES[part])));
  }
  day.count("days", 1);
}

/** Groups in the order of their numeric keys, with a missing number last. */
export function inKeyOrder(table: GroupTable): number[] {
  const numbers = table.groups().map((group) => Number(table.keys.textOf(group) || Number.MAX_VALUE));
  return table.groups().sort((a, b) => numbers[a]! - numbers[b]!);
}
