// The data, narrowed to the chosen days and site.
import { DAY_MS } from "../shared/outputs/report/payload.js";
import type { Counts, Day, LogKind, Named, PackedFinding, PackedTraffic } from "../shared/outputs/report/payload.js";
import type { Payload, Percentiles, Tables, TrafficDetail, WithRoutes } from "../shared/outputs/report/payload.js";
import type { Choice, Choose } from "./choice.js";
import { type Clock, LOCAL, UTC } from "./clock.js";

export interface TrafficDay extends TrafficDetail {
  readonly day: number;
  readonly counts: Counts;
  readonly percentiles: Percentiles;
  readonly timed: number;
  readonly sumMs: number;
  readonly maxMs: number | null;
}

/** Some requests, day by day. */
export interface Course {
  readonly days: readonly TrafficDay[];
  /** The days that may have had such requests, of which the page holds nothing. */
  readonly unheld: readonly number[];
}

/** What is chosen of one kind of log. */
export interface Part extends Course {
  /** The exact rankings of all time, or else those of each chosen day. Undefined where the page does not hold them. */
  readonly tables: readonly (Tables | undefined)[];
  /** Those of summary.json, if all its days are chosen. */
  readonly percentiles: Percentiles | undefined;
}

export interface View extends Choice, Record<LogKind, Part> {
  readonly payload: Payload;
  readonly days: readonly Day[];
  /** No day is filtered out. */
  readonly whole: boolean;
  readonly findings: readonly PackedFinding[];
  readonly clock: Clock;
  readonly choose: Choose;
}

export function viewOf(payload: Payload, choice: Choice, choose: Choose): View {
  const { range, site } = choice;
  const days = payload.days.filter(({ day }) => day >= range.from && day <= range.to);
  const whole = days.length === payload.days.length;
  const partOf = (kind: LogKind, only?: string): Part => {
    const allTime = only === undefined ? payload.allTime : find(payload.sites, only)!;
    const course = courseOf(days, (day) => (only === undefined ? day[kind] : trafficOfSite(day, only)));
    const busy = only === undefined ? days : days.filter((day) => trafficOfSite(day, only) !== undefined);
    return {
      ...course,
      tables: whole ? [allTime] : busy.map((day) => detailsOf(day, only)),
      percentiles: whole && payload.totalDays === days.length ? allTime.percentiles[kind] : undefined,
    };
  };
  const isOnDays = ({ from, to }: PackedFinding): boolean =>
    whole || (from < (range.to + 1) * DAY_MS && to > range.from * DAY_MS);
  const isOfSite = (finding: PackedFinding): boolean => site === undefined || mayConcern(finding, site, payload);
  return {
    ...choice,
    payload,
    days,
    whole,
    web: partOf("web", site),
    telemetry: partOf("telemetry"),
    findings: payload.findings.rows.filter((finding) => isOnDays(finding) && isOfSite(finding)),
    clock: choice.isLocalTime ? LOCAL : UTC,
    choose,
  };
}

/** A finding names no site if its server or route says enough. It then concerns the sites that may have those. */
function mayConcern(finding: PackedFinding, site: string, { sites }: Payload): boolean {
  const mayHave = (id: string, name: string | undefined): boolean => {
    const table = find(sites, site)!.tables[id];
    if (name === undefined || !table || table.rows.length < table.total) return true;
    return table.rows.some(([[label]]) => label === name);
  };
  if (finding.site !== undefined) return finding.site === site;
  return mayHave("servers", finding.server) && mayHave("routes", finding.route);
}

/** The chosen site's requests on all days whose dates look right, whichever days are chosen. */
export function historyOf({ payload, site }: View, kind: LogKind): readonly TrafficDay[] {
  const days = payload.days.filter(({ day }) => !payload.strayDays.includes(day));
  return courseOf(days, (day) => (kind === "web" && site !== undefined ? trafficOfSite(day, site) : day[kind])).days;
}

export function courseOfRoute({ days, site }: View, route: string): Course {
  return courseOf(days, (day) => {
    const hasRequests = (site === undefined ? day.web : trafficOfSite(day, site)) !== undefined;
    return hasRequests ? trafficIn(detailsOf(day, site)?.routes, route) : undefined;
  });
}

const UNHELD = "unheld";
/** Undefined if there were no such requests. */
type Found = PackedTraffic | typeof UNHELD | undefined;

const find = <Value>(named: Named<Value> | undefined, name: string): Value | undefined =>
  named?.entries.find(([known]) => known === name)?.[1];

const trafficIn = (named: Named<PackedTraffic> | undefined, name: string): Found =>
  find(named, name) ?? (named && !named.isCut ? undefined : UNHELD);

function trafficOfSite(day: Day, site: string): Found {
  if (day.onlySite !== undefined) return day.onlySite === site ? day.web : undefined;
  return day.web && trafficIn(day.siteTraffic, site);
}

function detailsOf(day: Day, site: string | undefined): (Tables & WithRoutes) | undefined {
  return site === undefined || day.onlySite === site ? day : find(day.siteDetails, site);
}

function courseOf(all: readonly Day[], trafficOf: (day: Day) => Found): Course {
  const [days, unheld]: [TrafficDay[], number[]] = [[], []];
  for (const each of all) {
    const [{ day }, found] = [each, trafficOf(each)];
    if (found === UNHELD) unheld.push(day);
    else if (found) {
      const [count, errors, faults, p50, p95, p99, timed, sumMs, maxMs, detail] = found;
      days.push({ day, counts: [count, errors, faults], percentiles: [p50, p95, p99], timed, sumMs, maxMs, ...detail });
    }
  }
  return { days, unheld };
}

export function sum<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((total, item) => total + figure(item), 0);
}

/** Some logs have no status field; no errors in them is then no good news. */
export function knowsErrors(view: View, kind: LogKind): boolean {
  const held = view.web.tables.map((tables) => tables?.tables.statuses);
  const statuses = held.some(Boolean) ? held : view.days.map((day) => day.tables.statuses);
  return kind === "telemetry" || statuses.some((table) => table?.rows.some(([[status]]) => status !== null));
}
