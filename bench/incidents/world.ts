// An invented pair of sites, as streams of like requests for each five minutes. Requests or sums are drawn from those.
import type { Random } from "../../scripts/generator/random.js";
import type { FindingData } from "../../shared/findings/finding.js";
import { DAY, HOUR } from "../../shared/findings/period.js";

/** In telemetry the site is the role, the server the instance, and the route the operation. */
export interface Stream {
  readonly site: string;
  readonly server: string;
  readonly route: string;
  readonly version: string;
  /** The mean number of requests. */
  readonly rate: number;
  readonly failureRate: number;
  readonly medianMs: number;
  /** The standard deviation of the logarithm of the duration. */
  readonly spread: number;
  /** Of those that do not fail, if not 200. */
  readonly status?: number;
  /** Without it, the requests come from many. */
  readonly client?: string;
  readonly dependency?: string | undefined;
  /** Thrown with each failure. */
  readonly exception?: string;
  /** An exception that is logged for every request, though none fails. */
  readonly caught?: string;
  /** There is then exactly one record, of this weight. */
  readonly weight?: number;
}

export type Change = (streams: Stream[], bin: number) => Stream[];

export interface World {
  readonly data: FindingData;
  readonly start: number;
  readonly end: number;
  /** Each record of telemetry stands for this many. */
  readonly sampling: number;
  /** With no chance in them, at the mean of the traffic. */
  readonly usual: readonly Stream[];
  readonly rhythm: (bin: number) => number;
  readonly changes: Change[];
}

export const SHOP = "shop";
export const ADMIN = "admin";
/** It has 3% of all requests. */
export const SMALL_ROUTE = "/checkout";
export const FLAKY_ROUTE = "/api/stock";
export const SLOW_ROUTE = "/reports";

const NAMES = ["/", "/products", "/search", "/api/cart", "/account", "/static/app.js", "/static/site.css", "/help"];

export function worldOf(data: FindingData, perMinute: number, days: number, random: Random): World {
  const start = Date.UTC(2026, 2, 2 + random.below(7)) / 300_000;
  const names = [
    ...NAMES,
    ...Array.from({ length: random.between(4, 24) }, (_, at) => `/section-${"abcdefghijklmnopqrstuvwx"[at]}`),
  ];
  const total = names.reduce((sum, _, at) => sum + 1 / (at + 1), 0);
  const usualFailures = random.around(0.002, 1);
  const routeOf = (site: string, route: string, share: number, own: Partial<Stream> = {}): Omit<Stream, "server"> => ({
    site,
    route,
    version: "1.0",
    rate: 5 * perMinute * share,
    failureRate: random.around(usualFailures),
    medianMs: route.startsWith("/static") ? 6 : random.around(110, 0.6),
    spread: 0.3 + 0.6 * random.next(),
    dependency: route.startsWith("/static") ? undefined : random.pick(["orders-db", "search-api", "cache"]),
    exception: "System.TimeoutException",
    ...own,
  });
  const routes = [
    ...names.map((name, at) => routeOf(SHOP, name, 0.77 / (at + 1) / total)),
    routeOf(SHOP, SMALL_ROUTE, 0.03, { dependency: "payments" }),
    routeOf(SHOP, FLAKY_ROUTE, 0.04, { failureRate: 0.04 + 0.2 * random.next() }),
    routeOf(SHOP, SLOW_ROUTE, 0.01, { medianMs: 4000 }),
    ...["/", "/users", "/audit"].map((name) => routeOf(ADMIN, name, 0.05)),
  ];
  const speeds = Array.from({ length: random.between(2, 4) }, () => random.around(1, 0.15));
  const usual = routes.flatMap((route) =>
    speeds.map((speed, at) => ({
      ...route,
      server: `WEB0${at + 1}`,
      rate: route.rate / speeds.length,
      medianMs: route.medianMs * speed,
    })),
  );
  const rhythm = rhythmOf(random);
  const sampling = data === "telemetry" && perMinute >= 200 ? 5 : 1;
  return { data, start, end: start + days * DAY, sampling, usual, rhythm, changes: [chance(rhythm, random)] };
}

/** A wave or office hours, in some time zone, with a weekend that may be as busy or nearly dead. */
function rhythmOf(random: Random): (bin: number) => number {
  const [night, weekend] = [0.08 + 0.4 * random.next(), 0.15 + 0.85 * random.next()];
  const [zone, steepness] = [random.pick([0, 0, 1, -5, 9]) * HOUR, random.pick([1, 1, 6])];
  return (bin) => {
    const wave = Math.cos((2 * Math.PI * (((bin + zone) % DAY) - 14 * HOUR)) / DAY);
    const daylight = (1 + Math.tanh(steepness * wave) / Math.tanh(steepness)) / 2;
    const isWeekend = [2, 3].includes(Math.floor((bin + zone) / DAY) % 7);
    return ((night + (1 - night) * daylight) / ((1 + night) / 2)) * (isWeekend ? weekend : 1);
  };
}

/** The rhythm, slowness under load, and hours and minutes that differ more than independent requests would. */
function chance(rhythm: (bin: number) => number, random: Random): Change {
  const hourly = (spread: number): ((bin: number, of?: string) => number) => {
    const drawn = new Map<string, { hour: number; factor: number }>();
    return (bin, of = "") => {
      const [hour, last] = [Math.floor(bin / HOUR), drawn.get(of)];
      if (last?.hour !== hour)
        drawn.set(of, { hour, factor: Math.sqrt(last?.factor ?? 1) * random.around(1, 0.87 * spread) });
      return drawn.get(of)!.factor;
    };
  };
  const roughness = 0.5 + random.next();
  const [traffic, popularity] = [hourly(0.15 * roughness), hourly(0.2 * roughness)];
  const [slowness, routeSlowness, failing] = [
    hourly(0.1 * roughness),
    hourly(0.07 * roughness),
    hourly(0.45 * roughness),
  ];
  const load = 0.25 * random.next();
  return (streams, bin) => {
    const busy = rhythm(bin) * traffic(bin) * random.around(1, 0.1 * roughness);
    const slow = slowness(bin) * (1 + load * (rhythm(bin) - 1));
    return streams.map((stream) => ({
      ...stream,
      rate: stream.rate * busy * popularity(bin, stream.route),
      medianMs: stream.medianMs * slow * routeSlowness(bin, stream.route),
      failureRate: Math.min(0.6, stream.failureRate * failing(bin, stream.route === FLAKY_ROUTE ? FLAKY_ROUTE : "")),
    }));
  };
}

export const streamsAt = (world: World, bin: number): Stream[] =>
  world.changes.reduce((streams, change) => change(streams, bin), [...world.usual]);

export function poisson(mean: number, random: Random): number {
  if (mean > 50) return Math.max(0, Math.round(mean + Math.sqrt(mean) * Math.log(random.around(1, 1))));
  let count = 0;
  for (let rest = mean + Math.log(random.next()); rest > 0; rest += Math.log(random.next())) count++;
  return count;
}

/** One request in a hundred takes twenty times as long, as in real logs. */
export const OUTLIERS = { share: 0.01, factor: 20 } as const;

export const durationOf = ({ medianMs, spread }: Stream, random: Random): number =>
  random.around(medianMs, spread) * (random.chance(OUTLIERS.share) ? OUTLIERS.factor : 1);
