// Narrows the report's embedded JSON (see shared/outputs/report/payload.ts) to the days and the site that the reader
// has chosen. main.ts builds a `View` for each choice, and every section of the page is drawn from it.
import {
  type Counts,
  type Day,
  DAY_MS,
  type EncodedFinding,
  type EncodedTraffic,
  type LogKind,
  type NamedList,
  type Payload,
  type Percentiles,
  type Tables,
  type TrafficDetail,
  type WithRoutes,
} from "../shared/outputs/report/payload.js";
import type { Choice, Choose } from "./choice.js";
import { type Clock, LOCAL, UTC } from "./clock.js";

/** One day's requests, decoded from an `EncodedTraffic`. `timed` is the number of requests that have a duration. */
export interface TrafficDay extends TrafficDetail {
  readonly day: number;
  readonly counts: Counts;
  readonly percentiles: Percentiles;
  readonly timed: number;
  readonly sumMs: number;
  readonly maxMs: number | null;
}

/** The requests of one kind of log, one site or one route, day by day. */
export interface TimeSeries {
  /** The days that had such requests, oldest first. */
  readonly days: readonly TrafficDay[];
  /** The days that may have had such requests, but whose figures were left out to keep the page small. */
  readonly omittedDays: readonly number[];
}

/** The figures of one kind of log (web logs or telemetry) for the chosen days and site. */
export interface KindView extends TimeSeries {
  /**
   * The tables of all time if all days are chosen, and otherwise those of each chosen day. An entry is undefined if
   * that day's tables were left out of the page.
   */
  readonly tables: readonly (Tables | undefined)[];
  /** The percentiles of all time, as in summary.json. They are set only if the chosen days are all that have rows. */
  readonly percentiles: Percentiles | undefined;
}

/** The reader's choice, with the data that it selects. */
export interface View extends Choice, Record<LogKind, KindView> {
  readonly payload: Payload;
  /** The chosen days that have rows, oldest first. */
  readonly days: readonly Day[];
  /** True if every day that the page holds is chosen. */
  readonly coversAllDays: boolean;
  /** The findings that overlap the chosen days and could concern the chosen site. */
  readonly findings: readonly EncodedFinding[];
  readonly clock: Clock;
  readonly choose: Choose;
}

/** Selects the data for a choice. A chosen site narrows the web logs and the findings, but not the telemetry. */
export function buildView(payload: Payload, choice: Choice, choose: Choose): View {
  const { range, site } = choice;
  const days = payload.days.filter(({ day }) => day >= range.from && day <= range.to);
  const coversAllDays = days.length === payload.days.length;
  const partOf = (kind: LogKind, only?: string): KindView => {
    const allTime = only === undefined ? payload.allTime : find(payload.sites, only)!;
    const timeSeries = buildTimeSeries(days, (day) => (only === undefined ? day[kind] : trafficOfSite(day, only)));
    const busy = only === undefined ? days : days.filter((day) => trafficOfSite(day, only) !== undefined);
    return {
      ...timeSeries,
      tables: coversAllDays ? [allTime] : busy.map((day) => detailsOf(day, only)),
      percentiles: coversAllDays && payload.totalDays === days.length ? allTime.percentiles[kind] : undefined,
    };
  };
  const isOnDays = ({ from, to }: EncodedFinding): boolean =>
    coversAllDays || (from < (range.to + 1) * DAY_MS && to > range.from * DAY_MS);
  const isOfSite = (finding: EncodedFinding): boolean => site === undefined || mayConcern(finding, site, payload);
  return {
    ...choice,
    payload,
    days,
    coversAllDays,
    web: partOf("web", site),
    telemetry: partOf("telemetry"),
    findings: payload.findings.rows.filter((finding) => isOnDays(finding) && isOfSite(finding)),
    clock: choice.isLocalTime ? LOCAL : UTC,
    choose,
  };
}

/**
 * Returns true if a finding could be about `site`. A finding that names no site concerns every site that has its server
 * and its route, or whose tables are too incomplete to rule that out.
 */
function mayConcern(finding: EncodedFinding, site: string, { sites }: Payload): boolean {
  const mayHave = (id: string, name: string | undefined): boolean => {
    const table = find(sites, site)!.tables[id];
    if (name === undefined || !table || table.rows.length < table.total) return true;
    return table.rows.some(([[label]]) => label === name);
  };
  if (finding.site !== undefined) return finding.site === site;
  return mayHave("servers", finding.server) && mayHave("routes", finding.route);
}

/** Returns the chosen site's requests on every day whose date looks right, whichever days are chosen. */
export function historyOf({ payload, site }: View, kind: LogKind): readonly TrafficDay[] {
  const days = payload.days.filter(({ day }) => !payload.strayDays.includes(day));
  return buildTimeSeries(days, (day) => (kind === "web" && site !== undefined ? trafficOfSite(day, site) : day[kind]))
    .days;
}

/** Returns one route's requests on the chosen days, for the chosen site. */
export function buildRouteTimeSeries({ days, site }: View, route: string): TimeSeries {
  return buildTimeSeries(days, (day) => {
    const hasRequests = (site === undefined ? day.web : trafficOfSite(day, site)) !== undefined;
    return hasRequests ? trafficIn(detailsOf(day, site)?.routes, route) : undefined;
  });
}

/** Marks a day whose figures were left out to keep the page small. */
const OMITTED = "omitted";
/** The result of looking up a day's requests: their figures, `OMITTED`, or undefined if there were none. */
type Found = EncodedTraffic | typeof OMITTED | undefined;

const find = <Value>(named: NamedList<Value> | undefined, name: string): Value | undefined =>
  named?.entries.find(([known]) => known === name)?.[1];

/** Looks up a site or route. A name that is absent had no requests only if the list is complete. */
const trafficIn = (named: NamedList<EncodedTraffic> | undefined, name: string): Found =>
  find(named, name) ?? (named && !named.isCut ? undefined : OMITTED);

function trafficOfSite(day: Day, site: string): Found {
  if (day.onlySite !== undefined) return day.onlySite === site ? day.web : undefined;
  return day.web && trafficIn(day.siteTraffic, site);
}

/** Returns a day's tables and routes for one site, or for all. Returns undefined if the page does not hold them. */
function detailsOf(day: Day, site: string | undefined): (Tables & WithRoutes) | undefined {
  return site === undefined || day.onlySite === site ? day : find(day.siteDetails, site);
}

/** Decodes the requests that `findTraffic` finds on each day, and lists the days that the page omits. */
function buildTimeSeries(all: readonly Day[], findTraffic: (day: Day) => Found): TimeSeries {
  const days: TrafficDay[] = [];
  const omittedDays: number[] = [];
  for (const each of all) {
    const { day } = each;
    const found = findTraffic(each);
    if (found === OMITTED) omittedDays.push(day);
    else if (found) {
      const [count, errors, faults, p50, p95, p99, timed, sumMs, maxMs, detail] = found;
      days.push({ day, counts: [count, errors, faults], percentiles: [p50, p95, p99], timed, sumMs, maxMs, ...detail });
    }
  }
  return { days, omittedDays };
}

/** Adds up one figure of each item. */
export function sum<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((total, item) => total + figure(item), 0);
}

/**
 * Returns true if the logs say which requests failed. Some web logs have no status field, and must not be shown as
 * having no errors.
 */
export function knowsErrors(view: View, kind: LogKind): boolean {
  const held = view.web.tables.map((tables) => tables?.tables.statuses);
  const statuses = held.some(Boolean) ? held : view.days.map((day) => day.tables.statuses);
  return kind === "telemetry" || statuses.some((table) => table?.rows.some(([[status]]) => status !== null));
}
