// Chooses requests of a scene by their values, and harms them. A choice is made only where the rows can show it: it has
// enough requests and clients, and no simpler description fits nearly the same requests.
import type { Match } from "../../cli/investigate/explain/answer.js";
import type { Measure } from "../../cli/investigate/measures.js";
import { groupRequests, type Request, type Scene, shuffle, uniform } from "./scene.js";

/** A cause that was planted, and that `explain` should name. */
export interface Target {
  readonly match: Match;
  readonly selects: (request: Request) => boolean;
  /** The expected `kind`. It is left open for traffic, where growing more common is both the mix and the rate. */
  readonly kind: "rate" | "mix" | undefined;
  /** Set if only `match` itself is right, and no other description of the same requests. */
  readonly isExact?: boolean;
}

/** The error for a scene that has no fit place for a cause. The trial then draws another scene. */
export class UnfitScene extends Error {}

/** The least and the greatest share of a window's requests. */
export type Shares = readonly [number, number];

const MIN_REQUESTS = 60;
const MIN_CLIENTS = 12;
/** Above this share of the chosen requests, their busiest client would be as good an answer. */
const MAX_SHARE_OF_ONE_CLIENT = 0.4;
/** The fewest requests that a failure or a slow tail hits, on average. */
const MIN_HIT = 40;

export interface Choice {
  readonly shares?: Shares;
  /** The greatest share that the chosen requests may have of those that match all of the keys but one. */
  readonly maxShareOfPart?: number;
  /** A further condition on the chosen requests. */
  readonly accepts?: (requests: readonly Request[]) => boolean;
}

/** Returns the target for the requests that have these values. */
export function targetOf(values: Readonly<Record<string, string>>): Target {
  const entries = Object.entries(values);
  return {
    match: Object.fromEntries(entries.map(([key, value]) => [key.replace(/#\d$/, ""), value])),
    selects: (request) => entries.every(([key, value]) => request.values[key] === value),
    kind: "rate",
  };
}

function hasManyClients(requests: readonly Request[]): boolean {
  const clients = [...groupRequests(requests, ({ values }) => values.client_ip).values()];
  return (
    clients.length >= MIN_CLIENTS && clients.every(({ length }) => length <= MAX_SHARE_OF_ONE_CLIENT * requests.length)
  );
}

/**
 * Chooses a value for each key at random, among the combinations that the window has.
 * @throws UnfitScene if no combination meets the conditions.
 */
export function choose({ window, random }: Scene, keys: readonly string[], choice: Choice = {}): Target {
  const { shares: [least, most] = [0.04, 0.35], maxShareOfPart = 0.6, accepts = () => true } = choice;
  const groups = groupRequests(window, ({ values }) =>
    keys.every((key) => values[key] !== undefined) ? keys.map((key) => values[key]).join("\n") : undefined,
  );
  for (const requests of shuffle(random, [...groups.values()])) {
    const share = requests.length / window.length;
    if (requests.length < MIN_REQUESTS || share < least || share > most) continue;
    const targetFor = (some: readonly string[]): Target =>
      targetOf(Object.fromEntries(some.map((key) => [key, requests[0]!.values[key]!])));
    const needsEveryKey = keys.every((key) => {
      const part = targetFor(keys.filter((other) => other !== key));
      return requests.length <= maxShareOfPart * window.filter(part.selects).length;
    });
    if (needsEveryKey && hasManyClients(requests) && accepts(requests)) return targetFor(keys);
  }
  throw new UnfitScene();
}

/** A way to make requests worse, and the measure that shows it. */
export interface Harm {
  readonly measure: Measure;
  readonly apply: (requests: readonly Request[], scene: Scene) => void;
}

/** Returns a random part of the requests. Its share is drawn from a range, and raised if too few would be hit. */
function drawHit(requests: readonly Request[], { random }: Scene, shares: Shares): Request[] {
  const share = Math.max(uniform(random, shares), MIN_HIT / requests.length);
  return requests.filter(() => random.chance(share));
}

export const failWith = (statuses: readonly number[], shares: Shares): Harm => ({
  measure: statuses[0]! >= 500 ? "errors" : "client-errors",
  apply(requests, scene) {
    const status = scene.random.pick(statuses);
    for (const request of drawHit(requests, scene, shares)) request.status = status;
  },
});

export const ERRORS = failWith([500, 502, 503], [0.15, 0.7]);
export const CLIENT_ERRORS = failWith([400, 403, 429], [0.3, 0.8]);

export const MULTIPLIED_DELAY: Harm = {
  measure: "latency",
  apply(requests, { random }) {
    const factor = uniform(random, [2.5, 6]);
    for (const request of requests) request.durationMs *= factor;
  },
};

export const ADDED_DELAY: Harm = {
  measure: "latency",
  apply(requests, { random }) {
    const delayMs = uniform(random, [400, 2000]);
    for (const request of requests) request.durationMs += random.around(delayMs, 0.2);
  },
};

export const SLOW_TAIL: Harm = {
  measure: "latency",
  apply(requests, scene) {
    const delayMs = uniform(scene.random, [5000, 20_000]);
    for (const request of drawHit(requests, scene, [0.08, 0.2]))
      request.durationMs += scene.random.around(delayMs, 0.3);
  },
};
