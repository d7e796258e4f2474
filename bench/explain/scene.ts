// The requests of one trial of `explain`, before they are written as logs. Generated traffic and real rows both take
// this shape, so the same code plants causes in either.
import type { Period } from "../../cli/times.js";
import type { Random } from "../../scripts/generator/random.js";

/**
 * A request's values, under the names that `explain` documents for its keys. The benchmark works them out by itself.
 * `path_prefix#1` and `path_prefix#2` are the two depths of `path_prefix`.
 */
export type Values = Record<string, string | undefined>;

export interface Request {
  time: number;
  values: Values;
  status: number;
  durationMs: number;
  bytesReceived: number | undefined;
  bytesSent: number | undefined;
  /** How many requests this one stands for in sampled telemetry. */
  weight: number;
}

/** How a scene is written: as an IIS log, or as one of the two kinds of Application Insights export. */
export type LogShape = "iis" | "workspace" | "classic";

export interface Scene {
  readonly shape: LogShape;
  readonly during: Period;
  /** The requests of the window. Planting a cause changes them. */
  window: Request[];
  /** The requests of the same time of day on each of the seven days before. */
  readonly earlierDays: Request[][];
  /** Draws another ordinary set of requests for the window, from which a surge can be made. */
  readonly drawMore: () => Request[];
  readonly random: Random;
}

export const EARLIER_DAYS = 7;

export const allRequests = (scene: Scene): Request[] => [...scene.earlierDays.flat(), ...scene.window];

/** Returns the values that follow from an IPv4 address. */
export const addressValues = (address: string): Values => ({
  client_ip: address,
  network: address.replace(/\d+$/, "0/24"),
});

/** Returns the values that follow from a path. */
export function pathValues(uri: string): Values {
  const segments = uri.split("/");
  return {
    uri,
    route: uri.replaceAll(/\/\d+(?=\/|$)/g, "/{id}"),
    "path_prefix#1": segments.slice(0, 2).join("/"),
    "path_prefix#2": segments.slice(0, 3).join("/"),
  };
}

/** Draws a number evenly from a range. */
export const uniform = (random: Random, [least, most]: readonly [number, number]): number =>
  least + random.next() * (most - least);

/** Returns the items in a random order. */
export function shuffle<Item>(random: Random, items: readonly Item[]): Item[] {
  const ranked = items.map((item) => ({ item, rank: random.next() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}

/** Groups requests by some text. Requests for which `nameOf` returns undefined are left out. */
export function groupRequests(
  requests: readonly Request[],
  nameOf: (request: Request) => string | undefined,
): Map<string, Request[]> {
  const groups = new Map<string, Request[]>();
  for (const request of requests) {
    const name = nameOf(request);
    if (name === undefined) continue;
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)!.push(request);
  }
  return groups;
}
