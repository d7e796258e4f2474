// Encodes one day's figures (from data.ts) as JSON for the report, in sections, each at several detail levels. The
// result is cached until the day changes, and is called the day's "digest". fit.ts later picks one level of each
// section. Sections lose detail independently, so that long texts or many sites never take the room of the timelines.
import { DAY_MS } from "../../../base/calendar.js";
import type { DayData } from "../data.js";
import { type Digest, compressLevels } from "../digest.js";
import { encodeHistogram } from "../histogram.js";
import type {
  Day,
  DurationsByHour,
  LogKind,
  NamedList,
  EncodedTraffic,
  TableLayout,
  RedactedText,
} from "../payload.js";
import { rowsOfSite } from "../sites.js";
import type { NamedValues, Traffic } from "../traffic.js";
import { embeddedJson } from "./json.js";
import { encodeTables, tableLayouts } from "./tables.js";
import { RedactionCache } from "./redaction-cache.js";
import { encodeNamedList, encodeTraffic, type TrafficLevel } from "./traffic.js";

/** The input of the functions that encode a section. */
interface EncodingContext {
  readonly day: DayData;
  readonly layouts: readonly TableLayout[];
  readonly texts: RedactionCache;
}

/** A section: some members of a day's JSON, whose detail level is chosen together. */
export interface DaySection {
  /** The section's share of the room in the page, relative to the weights of the other sections. */
  readonly weight: number;
  /**
   * A function for each detail level, from the most detail to the least. The last levels of all sections together
   * always fit in the page.
   */
  readonly levels: readonly ((context: EncodingContext) => Partial<Day>)[];
  /**
   * The index of a level for which fit.ts reserves room in every day, if it fits, before it divides the remaining room
   * by weight. Sections that are listed earlier reserve first.
   */
  readonly preferredLevel?: number;
}

const ALL = Infinity;
const IN_FULL: TrafficLevel = { buckets: ALL, hours: true, fiveMinutes: true };

/** Returns an encoder of the day's totals and timelines, for web logs and for telemetry. */
const traffic =
  (level: TrafficLevel) =>
  ({ day }: EncodingContext): Partial<Day> => ({
    web: day.web && encodeTraffic(day.web, "web", level),
    telemetry: day.telemetry && encodeTraffic(day.telemetry, "telemetry", level),
  });

/**
 * Encodes the histograms of durations by hour. The page needs them to compare an unfinished day with only the same
 * hours of another day.
 */
function durationsByHour({ day }: EncodingContext): Partial<Day> {
  const encode = (kind: LogKind): DurationsByHour | undefined =>
    day[kind]?.durationsByHour?.map(([minute, hour]) => [minute, encodeHistogram(hour, ALL)]);
  return { durationsByHour: { web: encode("web"), telemetry: encode("telemetry") } };
}

/** Returns an encoder of the day's tables that keeps `depth` rows of each ranking. */
const tables =
  (depth: number) =>
  ({ day, layouts, texts }: EncodingContext): Partial<Day> =>
    encodeTables(day, layouts, depth, texts);

/** Encodes the totals of the first `count` routes, with hourly figures for the first `hourly` of them. */
function encodeRoutes(
  all: NamedValues<Traffic>,
  count: number,
  hourly: number,
  texts: RedactionCache,
): NamedList<EncodedTraffic> {
  const nameOf = (route: string): RedactedText => texts.redact(route, "name");
  return encodeNamedList(all, count, nameOf, (route, place) => encodeTraffic(route, "web", { hours: place < hourly }));
}

/** Returns an encoder of the day's routes; see `encodeRoutes`. */
const routes =
  (count: number, hourly: number) =>
  ({ day, texts }: EncodingContext): Partial<Day> => ({
    routes: encodeRoutes(day.routes, count, hourly, texts),
  });

/** Returns an encoder of the totals and timelines of the `count` busiest sites, or of the name of the only site. */
const siteTraffic =
  (count: number, level: TrafficLevel) =>
  ({ day, texts }: EncodingContext): Partial<Day> => {
    const nameOf = (site: string): RedactedText => texts.redact(site, "own");
    if (day.onlySite !== undefined) return { onlySite: nameOf(day.onlySite) };
    return { siteTraffic: encodeNamedList(day.sites, count, nameOf, ({ web }) => encodeTraffic(web, "web", level)) };
  };

/** Returns an encoder of each site's tables and routes, within the limits in `most`. */
const siteDetails =
  (most: Record<"sites" | "rows" | "routes" | "hourlyRoutes", number>) =>
  ({ day, layouts, texts }: EncodingContext): Partial<Day> => {
    if (day.sites.entries.length === 0) return {};
    const nameOf = (site: string): RedactedText => texts.redact(site, "own");
    return {
      siteDetails: encodeNamedList(day.sites, most.sites, nameOf, (site, place) => ({
        ...encodeTables(site, layouts, rowsOfSite(most.rows, place), texts),
        routes: encodeRoutes(site.routes, rowsOfSite(most.routes, place), rowsOfSite(most.hourlyRoutes, place), texts),
      })),
    };
  };

/** The detail level that leaves a section out. */
const omitSection = (): Partial<Day> => ({});

/**
 * The sections of a day. Stored digests hold sections and levels by position, so after a change here, old digests would
 * be misread. Change `id` in render.ts too, so that they are not used.
 */
export const DAY_SECTIONS: readonly DaySection[] = [
  {
    weight: 3,
    levels: [
      IN_FULL,
      { buckets: ALL, hours: true },
      { buckets: 60, hours: true },
      { buckets: 60 },
      { buckets: 24 },
    ].map(traffic),
  },
  { weight: 1, levels: [durationsByHour, omitSection] },
  { weight: 3, levels: [ALL, 20, 10, 5, 2, 0].map(tables) },
  {
    weight: 2,
    levels: [
      siteTraffic(ALL, IN_FULL),
      siteTraffic(ALL, { buckets: 100, hours: true }),
      siteTraffic(ALL, { buckets: 24 }),
      siteTraffic(ALL, {}),
      siteTraffic(10, {}),
      omitSection,
    ],
    preferredLevel: 3,
  },
  {
    weight: 2,
    levels: [routes(ALL, ALL), routes(ALL, 20), routes(40, 6), routes(40, 0), routes(12, 0), omitSection],
    preferredLevel: 4,
  },
  {
    weight: 5,
    levels: [
      siteDetails({ sites: ALL, rows: ALL, routes: ALL, hourlyRoutes: ALL }),
      siteDetails({ sites: ALL, rows: 10, routes: 40, hourlyRoutes: 12 }),
      siteDetails({ sites: ALL, rows: 3, routes: 30, hourlyRoutes: 0 }),
      siteDetails({ sites: 5, rows: 3, routes: 12, hourlyRoutes: 0 }),
      omitSection,
    ],
  },
];

/** Encodes a day at every detail level of every section. */
export function buildDigest(day: DayData): Digest {
  const context = { day, layouts: tableLayouts(), texts: new RedactionCache() };
  return {
    day: Date.parse(day.date) / DAY_MS,
    requests: (day.web?.totals.count ?? 0) + (day.telemetry?.totals.count ?? 0),
    sections: DAY_SECTIONS.map(({ levels }) => compressLevels(levels.map((encode) => membersOf(encode(context))))),
  };
}

/** Returns an object's JSON without its braces and with a leading comma, or "" if the object has no members. */
function membersOf(part: object): string {
  const members = embeddedJson(part).slice(1, -1);
  return members && `,${members}`;
}
