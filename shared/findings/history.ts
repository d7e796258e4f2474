// Takes the days in order, and searches only those whose inputs have changed.
import { createHash } from "node:crypto";
import { DAY_MS } from "../base/calendar.js";
import { BIN_MS } from "../summary/slices/measures.js";
import { Slices } from "../summary/slices/slices.js";
import { DATA, DAYS_AHEAD, DAYS_BEFORE, incidentsOf, isYoung } from "./day.js";
import type { FindingData } from "./finding.js";
import type { Incident } from "./incident.js";
import { hasData } from "./period.js";

/** Raise it when the same sums are to give other findings, so that stored days are searched again. */
const METHOD = 2;
/** A row dated this much later is a wrong clock, and ends nothing. */
const STRAY_MS = 365 * DAY_MS;

export interface SearchedDay {
  readonly date: string;
  /** A hash of all that `incidents` was made from. */
  readonly inputs: string;
  readonly looksAhead: boolean;
  /** Only for the data that the day has. */
  readonly incidents: Partial<Record<FindingData, readonly Incident[]>>;
}

export interface DaySource {
  /** For each date, a text that changes when its rows do. */
  readonly fingerprints: ReadonlyMap<string, string>;
  /** The encoded `Slices` of those days that have any. */
  read(dates: readonly string[]): Promise<ReadonlyMap<string, Uint8Array>>;
}

/** The result is the same whatever `stored` holds, or lacks: it only saves work. */
export async function searchDays(source: DaySource, stored: readonly SearchedDay[]): Promise<SearchedDay[]> {
  const dates = [...source.fingerprints.keys()].filter((date) => Date.parse(date) >= 0).sort();
  const times = dates.map((date) => Date.parse(date));
  const storedByDate = new Map(stored.map((day) => [day.date, day]));
  const loaded = new LoadedDays(source);
  const searched: SearchedDay[] = [];

  for (const [index, date] of dates.entries()) {
    const time = times[index]!;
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
    const looksAhead = present.some((data) => isYoung(data, today, past));
    const days = looksAhead ? await loaded.keepOnly(datesFor(true), datesFor(true)) : past;
    const incidents = Object.fromEntries(
      present.map((data) => [data, incidentsOf(data, today, days, earlierOf(data))]),
    );
    searched.push({ date, inputs: inputsFor(looksAhead), looksAhead, incidents });
  }
  return searched;
}

const hashOf = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("base64").slice(0, 16);

/** Holds the days near the one being searched, so that each is decoded once. */
class LoadedDays {
  readonly #days = new Map<string, Slices | undefined>();

  constructor(private readonly source: DaySource) {}

  /** Gives the wanted days by their midnights, in bins, and lets go of all but the kept ones. */
  async keepOnly(wanted: readonly string[], kept: readonly string[]): Promise<Map<number, Slices>> {
    for (const date of this.#days.keys()) if (!kept.includes(date)) this.#days.delete(date);
    const missing = wanted.filter((date) => !this.#days.has(date));
    const read = await this.source.read(missing);
    for (const date of missing) this.#days.set(date, read.has(date) ? Slices.decode(read.get(date)!) : undefined);
    return new Map(
      wanted.flatMap((date) => (this.#days.get(date) ? [[Date.parse(date) / BIN_MS, this.#days.get(date)!]] : [])),
    );
  }
}

/** Each incident as the last day that saw it left it. It stays open only if no day follows. */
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
