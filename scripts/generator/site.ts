// What an invented site is made of. `requestsOf` turns one into requests, and the writers turn those into logs.
import type { Random } from "./random.js";
import type { Request } from "./traffic.js";

export interface Site {
  readonly name: string;
  readonly host: string;
  readonly version: string;
  /** They share the requests evenly. */
  readonly servers: readonly Server[];
  /** Picks the route of one request, as `client` picks who sends it. */
  readonly route: (random: Random) => Route;
  readonly client: (random: Random) => Client;
  readonly requestsPerMinute: (time: number) => number;
  /** 1, the default, has requests arrive independently (Poisson). Higher whole numbers space them more evenly. */
  readonly evenness?: number;
  /** Where two change the same thing, the later one sees the earlier one's change. */
  readonly incidents?: readonly Incident[];
}

export interface Server {
  readonly name: string;
  readonly address: string;
}

export interface Client {
  readonly address: string;
  readonly agent: string;
  readonly referrer?: string | undefined;
  readonly place?: { readonly city: string; readonly country: string };
}

export interface Route {
  /** `{id}` in it is replaced by a value of `id`. */
  readonly path: string;
  readonly id?: (random: Random) => number;
  readonly query?: (random: Random) => string;
  readonly method?: string;
  readonly medianMs: number;
  /** The standard deviation of the logarithm of the duration. */
  readonly spread?: number;
  readonly bytes: number;
  /** The usual answer, if it is not 200. */
  readonly status?: number;
  readonly failure?: Failure;
  /** The controller action. Static files have none: they reach no telemetry, and are often answered with 304. */
  readonly action?: string;
  readonly calls?: Dependency;
  /** What the application writes to its own log after a success. */
  readonly trace?: (random: Random) => string;
}

export interface Dependency {
  readonly type: string;
  readonly target: string;
  readonly name: string;
}

export interface Failure {
  /** The share of a route's requests that fail. */
  readonly rate: number;
  readonly status: number;
  readonly subStatus?: number;
  readonly win32Status?: number;
  readonly exception?: { readonly type: string; readonly message: string; readonly method: string };
}

/** Something planted in the traffic, for a while or again and again. */
export interface Incident {
  readonly isOn: (time: number) => boolean;
  /** Multiplies the number of requests. Above 0. */
  readonly traffic?: number;
  /** Makes a route slower or makes it fail, on some servers or on all. */
  readonly changeRoute?: (route: Route, server: Server) => Partial<Route> | undefined;
  /** For the rest, such as a flood from one client. A request for which it returns nothing is never logged. */
  readonly changeRequest?: (request: Request, random: Random) => Request | undefined;
}

export function during(from: number, to = Infinity): Incident["isOn"] {
  return (time) => from <= time && time < to;
}

/** Busiest at 14:00 UTC, with about a sixth of that in the night. */
export function dailyRhythm(peakPerMinute: number): Site["requestsPerMinute"] {
  return (time) => {
    const hour = (time / 3_600_000) % 24;
    const daylight = (1 + Math.cos(((hour - 14) * Math.PI) / 12)) / 2;
    return peakPerMinute * (0.16 + 0.84 * daylight);
  };
}
