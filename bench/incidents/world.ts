// Simulates the traffic of two invented sites for the findings benchmark. A world gives the streams of each
// five-minute bin, from which draw-logs.ts draws requests and draw-sums.ts draws sums.
import type { Random } from "../../scripts/generator/random.js";
import { BINS_PER_DAY, BINS_PER_HOUR } from "../../shared/findings/bins.js";
import type { FindingData } from "../../shared/findings/finding.js";

/**
 * Similar requests in one bin. In telemetry the site is the role, the server is the instance, and the route is the
 * operation.
 */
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
  /** The status of the requests that do not fail. The default is 200. */
  readonly status?: number;
  /** The address that sends all of the requests, or undefined if they come from many. */
  readonly client?: string;
  readonly dependency?: string | undefined;
  /** The exception that is thrown with each failure. */
  readonly exception?: string;
  /** An exception that is logged for every request, though none fails. */
  readonly caught?: string;
  /** If set, the stream is exactly one sampled record with this weight. */
  readonly weight?: number;
}

/** A function that alters the streams of a bin, as an incident or a daily rhythm does. */
export type Change = (streams: Stream[], bin: number) => Stream[];

/** The simulated sites from bin `start` up to bin `end`. */
export interface World {
  readonly data: FindingData;
  readonly start: number;
  readonly end: number;
  /** The number of requests that each telemetry record stands for. */
  readonly sampling: number;
  /** The streams at average traffic, before any change or random variation. */
  readonly usual: readonly Stream[];
  /** Returns the factor on traffic in a bin, by time of day and weekday. */
  readonly rhythm: (bin: number) => number;
  readonly changes: Change[];
}

export const SHOP = "shop";
export const ADMIN = "admin";
/** A route with 3% of all requests. */
export const SMALL_ROUTE = "/checkout";
export const FLAKY_ROUTE = "/api/stock";
export const SLOW_ROUTE = "/reports";

const NAMES = ["/", "/products", "/search", "/api/cart", "/account", "/static/app.js", "/static/site.css", "/help"];

/** Builds a random world with `perMinute` requests a minute on average. It has a slow route and a flaky one. */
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
  return { data, start, end: start + days * BINS_PER_DAY, sampling, usual, rhythm, changes: [chance(rhythm, random)] };
}

/**
 * Draws a daily rhythm: a wave or office hours, in some time zone, with a weekend that may be as busy or nearly idle.
 */
function rhythmOf(random: Random): (bin: number) => number {
  const [night, weekend] = [0.08 + 0.4 * random.next(), 0.15 + 0.85 * random.next()];
  const [zone, steepness] = [random.pick([0, 0, 1, -5, 9]) * BINS_PER_HOUR, random.pick([1, 1, 6])];
  return (bin) => {
    const wave = Math.cos((2 * Math.PI * (((bin + zone) % BINS_PER_DAY) - 14 * BINS_PER_HOUR)) / BINS_PER_DAY);
    const daylight = (1 + Math.tanh(steepness * wave) / Math.tanh(steepness)) / 2;
    const isWeekend = [2, 3].includes(Math.floor((bin + zone) / BINS_PER_DAY) % 7);
    return ((night + (1 - night) * daylight) / ((1 + night) / 2)) * (isWeekend ? weekend : 1);
  };
}

/**
 * Returns the change that applies the rhythm, slowness under load, and more variation between hours and minutes than
 * independent requests would have.
 */
function chance(rhythm: (bin: number) => number, random: Random): Change {
  const hourly = (spread: number): ((bin: number, of?: string) => number) => {
    const drawn = new Map<string, { hour: number; factor: number }>();
    return (bin, of = "") => {
      const [hour, last] = [Math.floor(bin / BINS_PER_HOUR), drawn.get(of)];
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

/** Returns the streams of a bin with all of the world's changes applied. */
export const streamsAt = (world: World, bin: number): Stream[] =>
  world.changes.reduce((streams, change) => change(streams, bin), [...world.usual]);

/** Draws a count from a Poisson distribution, by the normal approximation if the mean is large. */
export function poisson(mean: number, random: Random): number {
  if (mean > 50) return Math.max(0, Math.round(mean + Math.sqrt(mean) * Math.log(random.around(1, 1))));
  let count = 0;
  for (let rest = mean + Math.log(random.next()); rest > 0; rest += Math.log(random.next())) count++;
  return count;
}

/** One request in a hundred takes twenty times as long, as in real logs. */
export const OUTLIERS = { share: 0.01, factor: 20 } as const;

/** Draws the milliseconds of one request. */
export const durationOf = ({ medianMs, spread }: Stream, random: Random): number =>
  random.around(medianMs, spread) * (random.chance(OUTLIERS.share) ? OUTLIERS.factor : 1);
