// What the report is made from. All text is as the logs had it: the report removes what is private.
import type { Figures as GroupFigures } from "../../summary/group-table.js";
import type { SourceProblem } from "../../summary/summary.js";
import type { FailureRow as Failing, Seen } from "../rankings.js";

export type { Failing, Seen, SourceProblem };

/** Durations in logarithmic buckets, as ascending `[bucket, weight]` pairs; see `summary/buckets.ts`. */
export type Distribution = readonly (readonly [bucket: number, weight: number])[];

/** Counts are weighted by sampling, so they may have fractions. `serverErrors` is always 0 for telemetry. */
export type Figures = Omit<GroupFigures, "meanMs" | "first" | "last">;

/** A stretch of time with at least one request. `start` is in milliseconds since 1970. */
export interface Period extends Figures {
  readonly start: number;
}

export interface Traffic {
  readonly hours: readonly (Period & { readonly durations: Distribution })[];
  readonly fiveMinutes: readonly Period[];
}

/** The first rows of a ranking, and how many rows the whole of it has. */
export interface Top<Row> {
  readonly rows: readonly Row[];
  readonly total: number;
}

export interface Named extends Figures {
  readonly name: string | null;
}

export interface WebRankings {
  readonly slowestUris: Top<Named>;
  readonly busiestUris: Top<Named>;
  readonly slowestRoutes: Top<Named>;
  readonly busiestRoutes: Top<Named>;
  /** Errors with a status of 500 or more, most frequent first. */
  readonly serverFailures: Top<Failing>;
  /** The other errors. */
  readonly clientFailures: Top<Failing>;
  readonly statuses: readonly { readonly status: number | null; readonly count: number }[];
  readonly minuteOfHour: readonly (Pick<Figures, "count" | "timed" | "sumMs"> & { readonly minute: number })[];
}

/** Each ranking has the most frequent first. */
export interface TelemetryRankings {
  readonly operations: Top<Named>;
  readonly dependencies: Top<Named & { readonly type: string | null; readonly target: string | null }>;
  readonly exceptions: Top<Seen & { readonly type: string | null; readonly message: string | null }>;
  readonly cities: Top<{ readonly city: string | null; readonly country: string | null; readonly count: number }>;
}

/** A part is left out when it has no rows. */
export interface Rankings {
  readonly web?: WebRankings | undefined;
  readonly telemetry?: TelemetryRankings | undefined;
  /** The result files, such as `web/slowest-uris.csv`, that outgrew the limit on distinct keys. */
  readonly partial: readonly string[];
}

/** One UTC day, with the first 50 rows of each ranking. */
export interface DayDigest extends Rankings {
  /** yyyy-mm-dd */
  readonly date: string;
  readonly webTraffic?: Traffic | undefined;
  readonly telemetryTraffic?: Traffic | undefined;
}

export interface ReportData {
  /** Milliseconds since 1970. */
  readonly updatedAt: number;
  readonly health: {
    readonly processed: number;
    readonly rejected: number;
    readonly incomplete?: number | undefined;
    readonly rejectedLines: number;
    /** The worst first, 100 at most. */
    readonly problems: Top<SourceProblem>;
  };
  /** With the first 500 rows of each ranking. */
  readonly allTime: Rankings;
  /** The days that have rows, oldest first; the latest 400 at most. */
  readonly days: readonly DayDigest[];
  /** How many days have rows, in all. */
  readonly totalDays: number;
}
