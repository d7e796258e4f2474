// Lays out the periods that are counted: slices of both sides, and placebos. A placebo is a pair of earlier periods
// without the release between them, so its difference shows how much a figure moves by itself.
import { DAY_MS, MINUTE_MS } from "../../../shared/base/calendar.js";
import type { Period } from "../../times.js";
import type { BeforeAndAfter } from "./answer.js";
import { HISTORY_DAYS, lengthOf, type Plan } from "./plan.js";

/** Into how many slices each side is cut, to see whether failures come in bursts. It is even, to give two halves. */
export const SLICES = 12;
/** The lengths of a placebo's periods. Each divides a day, so that the same times of day recur. */
const PLACEBO_LENGTHS_MS = [15, 30, 60, 120, 180, 240, 360, 480, 720, 1440].map((minutes) => minutes * MINUTE_MS);
/** At how many times of day placebos are taken. */
const MOST_TIMES_OF_DAY = 8;

export type Placebo = BeforeAndAfter<Period>;

export interface Timeline {
  readonly slices: BeforeAndAfter<readonly Period[]>;
  /** The two sides, moved back by whole days. They show what the time of day does. */
  readonly earlierDays: readonly Placebo[];
  /** Adjacent periods of about the length of a side. Each inner list has one time of day, on several days. */
  readonly placebos: readonly (readonly Placebo[])[];
  /** Every start and end of the above, in ascending order. Rows are counted between each two. */
  readonly boundaries: readonly number[];
}

export function layOutTimeline({ before, after, whole, isSideBySide }: Plan): Timeline {
  const slices = { before: slice(before), after: slice(after) };
  const release = Math.max(before.from, after.from);
  const isInHistory = (placebo: Placebo): boolean =>
    !isSideBySide && [placebo.before, placebo.after].every(({ from, to }) => from >= whole.from && to <= release);
  const onEachDay = (placebo: Placebo): Placebo[] =>
    Array.from({ length: HISTORY_DAYS + 1 }, (_, days) => moveBack(placebo, days * DAY_MS)).filter(isInHistory);

  const typical = 2 / (1 / lengthOf(before) + 1 / lengthOf(after));
  const misfit = (length: number): number => Math.abs(Math.log(length / typical));
  const length = PLACEBO_LENGTHS_MS.reduce((best, other) => (misfit(other) < misfit(best) ? other : best));
  const around = { before: { from: release - length, to: release }, after: { from: release, to: release + length } };
  const placebos = Array.from({ length: Math.min(MOST_TIMES_OF_DAY, DAY_MS / length) }, (_, step) =>
    onEachDay(moveBack(around, step * length)),
  );
  const earlierDays = onEachDay({ before, after });

  const periods = [...earlierDays, ...placebos.flat()].flatMap((placebo) => [placebo.before, placebo.after]);
  const times = [whole, ...slices.before, ...slices.after, ...periods].flatMap(({ from, to }) => [from, to]);
  return { slices, earlierDays, placebos, boundaries: [...new Set(times)].sort((a, b) => a - b) };
}

function slice(period: Period): Period[] {
  const start = (index: number): number => period.from + Math.round((lengthOf(period) * index) / SLICES);
  return Array.from({ length: SLICES }, (_, index) => ({ from: start(index), to: start(index + 1) }));
}

function moveBack({ before, after }: Placebo, ms: number): Placebo {
  const move = ({ from, to }: Period): Period => ({ from: from - ms, to: to - ms });
  return { before: move(before), after: move(after) };
}
