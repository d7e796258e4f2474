// Times in UTC or in the reader's time zone. Days are always those of UTC, as they are in the results.
import { DAY_MS, MINUTE_MS } from "../shared/outputs/report/payload.js";
import { date, timeOfDay } from "./format.js";

export interface Clock {
  readonly name: string;
  /** The moment at which UTC reads what this clock reads at `time`. */
  readonly shifted: (time: number) => number;
}

export const UTC: Clock = { name: "UTC", shifted: (time) => time };

export const LOCAL: Clock = {
  name: Intl.DateTimeFormat().resolvedOptions().timeZone.replaceAll("_", " "),
  shifted: (time) => time - new Date(time).getTimezoneOffset() * MINUTE_MS,
};

export const dayAt = (clock: Clock, time: number): number => Math.floor(clock.shifted(time) / DAY_MS);

export const moment = (clock: Clock, time: number): string =>
  `${date(dayAt(clock, time))} ${timeOfDay(clock.shifted(time))}`;

export function stretch(clock: Clock, from: number, to: number): string {
  const isOneDay = dayAt(clock, from) === dayAt(clock, to);
  return `${moment(clock, from)}${isOneDay ? `–${timeOfDay(clock.shifted(to))}` : ` – ${moment(clock, to)}`}`;
}
