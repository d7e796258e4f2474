// The types that describe an invented website, from which logs are generated for the examples, tests and benchmarks.
// traffic.ts turns a `Site` into requests, and w3c.ts and telemetry.ts turn the requests into logs.
import type { Random } from "./random.js";

/** A website: its servers, pages, visitors and incidents. */
export interface Site {
  readonly name: string;
  readonly host: string;
  readonly version: string;
  /** The servers, which share the requests evenly. */
  readonly servers: readonly Server[];
  /** Picks the route of one request. */
  readonly route: (random: Random) => Route;
  /** Picks the sender of one request. */
  readonly client: (random: Random) => Client;
  readonly requestsPerMinute: (time: number) => number;
  /**
   * The regularity of arrivals. With 1, the default, they are independent (Poisson). Higher integers space them more
   * evenly.
   */
  readonly evenness?: number;
  /** The incidents, which are applied in order: a later one sees the changes of an earlier one. */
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

/** A page or endpoint of the site, and how it usually behaves. */
export interface Route {
  /** The path, in which `{id}` is replaced by a value from the function `id`. */
  readonly path: string;
  readonly id?: (random: Random) => number;
  readonly query?: (random: Random) => string;
  readonly method?: string;
  readonly medianMs: number;
  /** The standard deviation of the logarithm of the duration. */
  readonly spread?: number;
  readonly bytes: number;
  /** The usual HTTP status, if that is not 200. */
  readonly status?: number;
  readonly failure?: Failure;
  /** The controller action. Static files have none: they reach no telemetry, and are often answered with 304. */
  readonly action?: string;
  readonly calls?: Dependency;
  /** Returns the message that the application writes to its own log after a success. */
  readonly trace?: (random: Random) => string;
}

/** A database or service that a route calls. */
export interface Dependency {
  readonly type: string;
  readonly target: string;
  readonly name: string;
}

/** The way in which a route fails, and how often. */
export interface Failure {
  /** The share of a route's requests that fail. */
  readonly rate: number;
  readonly status: number;
  readonly subStatus?: number;
  readonly win32Status?: number;
  readonly exception?: { readonly type: string; readonly message: string; readonly method: string };
}

/** One generated request, with the site's answer. */
export interface Request extends Answer {
  readonly time: number;
  readonly site: Site;
  readonly version: string;
  readonly server: Server;
  readonly route: Route;
  readonly method: string;
  readonly path: string;
  readonly query: string | undefined;
  readonly client: Client;
  readonly bytesReceived?: number;
}

/** The site's response to a request. */
export interface Answer {
  readonly status: number;
  readonly durationMs: number;
  readonly bytesSent: number;
  readonly failure?: Failure;
}

/** A change that is planted in the traffic whenever `isOn` is true, such as an outage or an hourly job. */
export interface Incident {
  readonly isOn: (time: number) => boolean;
  /** The factor by which the number of requests changes. It must be above 0. */
  readonly traffic?: number;
  /** Makes a route slower or makes it fail, on some servers or on all. */
  readonly changeRoute?: (route: Route, server: Server) => Partial<Route> | undefined;
  /** Makes any other change, such as a flood from one client. Returning undefined drops the request from the logs. */
  readonly changeRequest?: (request: Request, random: Random) => Request | undefined;
}

/** Returns an `isOn` function that is true from `from` up to, and not including, `to`. */
export function during(from: number, to = Infinity): Incident["isOn"] {
  return (time) => from <= time && time < to;
}

/** Returns a request rate that peaks at 14:00 UTC, and falls to about a sixth of that at night. */
export function dailyRhythm(peakPerMinute: number): Site["requestsPerMinute"] {
  return (time) => {
    const hour = (time / 3_600_000) % 24;
    const daylight = (1 + Math.cos(((hour - 14) * Math.PI) / 12)) / 2;
    return peakPerMinute * (0.16 + 0.84 * daylight);
  };
}
