// Searches all days for incidents in date order, and reuses the stored result of each day whose inputs have not
// changed. The rollup (the stage that merges summaries into results) calls it through
// pipeline/rollup/findings-store.ts.
//
// The "sums" are stored counts and durations of requests, per five minutes. The "kind of data" is web logs or
// telemetry.
import { createHash } from "node:crypto";
import { DAY_MS } from "../base/calendar.js";
import { BIN_MS } from "../summary/slices/measures.js";
import { DaySums } from "../summary/slices/day-sums.js";
import { DATA, DAYS_AHEAD, DAYS_BEFORE, hasLittleHistory, searchDay } from "./day.js";
import type { FindingData } from "./finding.js";
import type { Incident } from "./incident.js";
import { hasData } from "./period.js";

/**
 * The revision of the search method. Raise it when the same sums give other findings, so that stored days are searched
 * again.
 */
const METHOD = 2;
/**
 * A day that follows a longer gap than this is assumed to come from a wrong clock. `latestIncidents` ignores it when
 * deciding whether an incident is ongoing, or one misdated row would end every incident.
 */
const STRAY_MS = 365 * DAY_MS;

/** The result of one day's search, which is cached as JSON. */
export interface SearchedDay {
  readonly date: string;
  /** A hash of everything that `incidents` was computed from. */
  readonly inputs: string;
  /** Whether the day had so little history that later days were used too. */
  readonly looksAhead: boolean;
  /** The incidents, with an entry only for the kinds of data that the day has. */
  readonly incidents: Partial<Record<FindingData, readonly Incident[]>>;
}

/** Provides the stored sums of each day. */
export interface DaySource {
  /** A text for each date, which changes whenever the date's rows do. */
  readonly fingerprints: ReadonlyMap<string, string>;
  /** Returns the encoded `DaySums` of each of the dates that has any. */
  read(dates: readonly string[]): Promise<ReadonlyMap<string, Uint8Array>>;
}

/**
 * Returns the result of every day, in date order. `stored` is only a cache of earlier results: the outcome is the same
 * without it.
 */
export async function searchDays(source: DaySource, stored: readonly SearchedDay[]): Promise<SearchedDay[]> {
  const dates = [...source.fingerprints.keys()].filter((date) => Date.parse(date) >= 0).sort();
  const times = dates.map((date) => Date.parse(date));
  const storedByDate = new Map(stored.map((day) => [day.date, day]));
  const loaded = new LoadedDays(source);
  const searched: SearchedDay[] = [];

  for (const [index, date] of dates.entries()) {
    const time = times[index]!;
    // `first` and `last` become the indexes of the earliest and the latest date that this day's search may read.
    let [first, last] = [index, index];
    while (times[first - 1]! >= time - DAYS_BEFORE * DAY_MS) first--;
    while (times[last + 1]! <= time + DAYS_AHEAD * DAY_MS) last++;
    const datesFor = (looksAhead: boolean): string[] => dates.slice(first, (looksAhead ? last : index) + 1);
    const earlierOf = (data: FindingData): readonly Incident[] =>
      searched.slice(first).findLast(({ incidents }) => incidents[data])?.incidents[data] ?? [];
    const inputsFor = (looksAhead: boolean): string =>
      hashOf([METHOD, datesFor(looksAhead).map((day) => [day, source.fingerprints.get(day)]), DATA.map(earlierOf)]);

    const known = storedByDate.get(date);
    if (known?.inputs === inputsFor(known?.looksAhead ?? false)) {
      searched.push(known);
      continue;
    }
    const today = time / BIN_MS;
    const past = await loaded.keepOnly(datesFor(false), datesFor(true));
    const present = DATA.filter((data) => past.has(today) && hasData(past.get(today)!, data));
    const looksAhead = present.some((data) => hasLittleHistory(data, today, past));
    const days = looksAhead ? await loaded.keepOnly(datesFor(true), datesFor(true)) : past;
    const incidents = Object.fromEntries(present.map((data) => [data, searchDay(data, today, days, earlierOf(data))]));
    searched.push({ date, inputs: inputsFor(looksAhead), looksAhead, incidents });
  }
  return searched;
}

const hashOf = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("base64").slice(0, 16);

/** Holds the days near the one being searched, so that each is decoded once. */
class LoadedDays {
  readonly #days = new Map<string, DaySums | undefined>();

  constructor(private readonly source: DaySource) {}

  /**
   * Returns the sums of the `wanted` dates by their midnights, in bins, and drops all cached dates that are not in
   * `kept`.
   */
  async keepOnly(wanted: readonly string[], kept: readonly string[]): Promise<Map<number, DaySums>> {
    for (const date of this.#days.keys()) if (!kept.includes(date)) this.#days.delete(date);
    const missing = wanted.filter((date) => !this.#days.has(date));
    const read = await this.source.read(missing);
    for (const date of missing) this.#days.set(date, read.has(date) ? DaySums.decode(read.get(date)!) : undefined);
    return new Map(
      wanted.flatMap((date) => (this.#days.get(date) ? [[Date.parse(date) / BIN_MS, this.#days.get(date)!]] : [])),
    );
  }
}

/**
 * Returns each incident once, as recorded on the last day that lists it. An incident stays open (ongoing) only if no
 * day with its kind of data follows.
 */
export function latestIncidents(days: readonly SearchedDay[]): Incident[] {
  const latest = new Map<string, Incident>();
  for (const data of DATA) {
    const withData = days.filter(({ incidents }) => incidents[data]);
    for (const [index, { date, incidents }] of withData.entries()) {
      const next = withData[index + 1];
      const isLast = !next || Date.parse(next.date) - Date.parse(date) > STRAY_MS;
      for (const incident of incidents[data]!)
        latest.set(incident.serial, { ...incident, isOpen: incident.isOpen && isLast });
    }
  }
  return [...latest.values()];
}
