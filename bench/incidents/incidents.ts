// Defines the incidents that the findings benchmark plants in a simulated world (world.ts) and expects to be found.
// Each comes with its realistic side effects, such as retries.
import type { Random } from "../../scripts/generator/random.js";
import { type BinRange, BINS_PER_HOUR } from "../../shared/findings/bins.js";
import type { Cause, FindingKind } from "../../shared/findings/finding.js";
import { ADMIN, type Change, SHOP, SMALL_ROUTE, type Stream, type World } from "./world.js";

type Where = Partial<Pick<Stream, "site" | "server" | "route" | "version">>;

/** A change to the world's requests, with the finding that it should give. */
export interface Incident {
  readonly name: string;
  readonly kind: FindingKind;
  /** The expected cause, with the keys of web logs. trial.ts translates them for telemetry. */
  readonly cause: Cause;
  /** The share of all requests that it touches. */
  readonly share: number;
  /** Whether the incident lasts until the end of the logs. */
  readonly isForGood?: boolean;
  /** A word that the finding's evidence must contain. */
  readonly evidence?: string | undefined;
  change(streams: Stream[]): Stream[];
}

/** An incident with its range of five-minute bins. */
export interface Planted extends Incident, BinRange {}

/** A function that makes an incident of random strength for a world. */
export type Recipe = (world: World, random: Random) => Incident;

const fits = (stream: Stream, where: Where): boolean =>
  Object.entries(where).every(([key, value]) => stream[key as keyof Where] === value);

const rateOf = (streams: readonly Stream[]): number => streams.reduce((sum, { rate }) => sum + rate, 0);

const shareOf = ({ usual }: World, where: Where): number =>
  rateOf(usual.filter((stream) => fits(stream, where))) / rateOf(usual);

/**
 * Returns an incident in which some requests fail at `rate`. They also get slower and more numerous, as failures time
 * out and are retried.
 */
export const failing = (name: string, world: World, where: Where, rate: number): Incident => ({
  name: `errors ${name}`,
  kind: "errors",
  cause: where,
  share: shareOf(world, where),
  evidence: world.data === "telemetry" && where.route === SMALL_ROUTE ? "payments" : undefined,
  change: (streams) =>
    streams.map((stream) =>
      fits(stream, where)
        ? { ...stream, failureRate: rate, rate: stream.rate * (1 + rate / 2), medianMs: stream.medianMs * (1 + rate) }
        : stream,
    ),
});

/** Returns an incident in which some requests take `factor` times as long. */
export const slow = (name: string, world: World, where: Where, factor: number): Incident => ({
  name: `slowness ${name}`,
  kind: "latency",
  cause: where,
  share: shareOf(world, where),
  evidence: world.data === "telemetry" && where.route === SMALL_ROUTE ? "payments" : undefined,
  change: (streams) =>
    streams.map((stream) => (fits(stream, where) ? { ...stream, medianMs: stream.medianMs * factor } : stream)),
});

const PLACES: Record<string, Where> = {
  "in a route of 3%": { route: SMALL_ROUTE },
  "on one server": { server: "WEB01" },
  "in one site": { site: ADMIN },
  "in one route on one server": { route: "/products", server: "WEB01" },
  everywhere: {},
};

const inEachPlace = Object.entries(PLACES).flatMap(([name, where]): Recipe[] => [
  (world, random) => failing(name, world, where, 0.2 + 0.6 * random.next()),
  (world, random) => slow(name, world, where, 3 + 5 * random.next()),
]);

const slowRelease: Recipe = (world, random) => ({
  ...slow("for good, after a release", world, { route: "/search" }, 2.2 + 2 * random.next()),
  isForGood: true,
});

/** Returns an incident in which no request is logged. */
export const outage = (): Incident => ({
  name: "an outage",
  kind: "traffic-drop",
  cause: {},
  share: 1,
  change: () => [],
});

/** Stops one server. The other servers take its requests, and become slower. */
const silentServer: Recipe = (world) => {
  const share = shareOf(world, { server: "WEB01" });
  const takeOver = (stream: Stream): Stream => ({
    ...stream,
    rate: stream.rate / (1 - share),
    medianMs: stream.medianMs / (1 - share),
  });
  return {
    name: "a silent server",
    kind: "traffic-drop",
    cause: { server: "WEB01" },
    share,
    change: (streams) => streams.filter(({ server }) => server !== "WEB01").map(takeOver),
  };
};

const flood: Recipe = (world, random) => {
  const client = "198.51.100.23";
  const rate = 150 + rateOf(world.usual) * (0.6 + 6 * random.next());
  const targets = world.usual.filter((stream) => fits(stream, { site: SHOP, route: "/api/cart" }));
  return {
    name: "a flood from one client",
    kind: "traffic-surge",
    cause: { client },
    share: 1,
    change: (streams) =>
      [...streams, ...targets.map((stream) => ({ ...stream, client, rate: rate / targets.length }))].map((stream) => ({
        ...stream,
        medianMs: stream.medianMs * 2.5,
      })),
  };
};

const badVersion: Recipe = (_world, random) => {
  const [version, failureRate, exception] = ["1.1", 0.2 + 0.6 * random.next(), "System.InvalidCastException"];
  return {
    name: "errors in one version",
    kind: "errors",
    cause: { version },
    share: 0.3,
    evidence: exception,
    change: (streams) =>
      streams.flatMap((stream) => [
        { ...stream, rate: stream.rate * 0.7 },
        { ...stream, rate: stream.rate * 0.3, version, failureRate, exception },
      ]),
  };
};

const newException: Recipe = (world) => {
  const [where, caught] = [{ route: "/account" }, "System.FormatException"];
  return {
    name: "a new exception",
    kind: "new-exception",
    cause: { exception: caught },
    share: shareOf(world, where) / 2,
    change: (streams) =>
      streams.flatMap((stream) => {
        const half = { ...stream, rate: stream.rate / 2 };
        return fits(stream, where) ? [half, { ...half, caught }] : stream;
      }),
  };
};

/** The incidents of each kind of data. The lasting one must come last, since a single day's trial leaves it out. */
export const RECIPES = {
  web: [...inEachPlace, outage, silentServer, flood, slowRelease],
  telemetry: [...inEachPlace, outage, badVersion, newException, slowRelease],
} as const;

/**
 * The fewest records that a planted incident must touch, since one that hardly any request meets cannot be detected.
 */
const LEAST_RECORDS = 40;

/**
 * Gives an incident a length of 20 minutes to 2 hours. It is made longer if that is needed to touch enough records,
 * but not past `latest`.
 */
export function plant(world: World, incident: Incident, from: number, latest: number, random: Random): Planted {
  let to = from + random.between(4, 2 * BINS_PER_HOUR);
  const recordsAt = (bin: number): number =>
    (rateOf(world.usual) * incident.share * world.rhythm(bin)) / world.sampling;
  for (let bin = from, records = 0; records < LEAST_RECORDS && bin < latest; bin++) {
    records += recordsAt(bin);
    to = Math.max(to, bin + 1);
  }
  return { ...incident, from, to: incident.isForGood ? world.end : to };
}

/** Returns the change that applies an incident during its range. */
export const changeOf =
  (planted: Planted): Change =>
  (streams, bin) =>
    bin >= planted.from && bin < planted.to ? planted.change(streams) : streams;
