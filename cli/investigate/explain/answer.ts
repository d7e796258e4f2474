// The question that `explain` takes, and the answer that it gives. The answer is also its JSON output, which
// docs/explain.md describes, so its fields keep their names in every release.
import type { Period } from "../../times.js";
import type { IsoPeriod, Measure, RequestTable } from "../measures.js";

export interface Question {
  /** The window to explain. */
  readonly during: Period;
  /** The baseline. By default it is the same time of day on earlier days, or else the time around the window. */
  readonly against?: Period | undefined;
  /** By default, the measure and the table in which most has changed. */
  readonly measure?: Measure | undefined;
  readonly table?: RequestTable | undefined;
  /** An SQL condition. Only the rows that meet it are looked at, in the window and in the baseline. */
  readonly where?: string | undefined;
}

/** Describes some requests by up to three keys. A null value matches the requests that lack the key. */
export type Match = Readonly<Record<string, string | null>>;

/**
 * A measure in the window and in the baseline. It is a share for errors, the geometric mean in milliseconds for latency,
 * and requests a minute for traffic. A figure is null if no request has it.
 */
export interface Figures {
  readonly observed: number | null;
  readonly expected: number | null;
}

/** The share of requests that took longer than `overMs`, for a change in the slow tail. */
export interface TailFigures extends Figures {
  readonly overMs: number;
}

export interface Cause extends Figures {
  readonly match: Match;
  /** `rate` if these requests got worse, and `mix` if they only became more or less common. */
  readonly kind: "rate" | "mix";
  /** How many requests in the window match. */
  readonly requests: number;
  /** The share of the change that lies in these requests. */
  readonly explained: number;
  readonly tail?: TailFigures | undefined;
  /** Other descriptions of nearly the same requests. */
  readonly aliases: readonly Match[];
  readonly text: string;
  /** A query for the requests in the window that match. */
  readonly sql: string;
}

/** A service in which a failure or a delay begins. */
export interface ServiceCause {
  readonly role: string;
  /** Set if the fault lies in a call that the service makes, such as to a database. */
  readonly target: string | null;
  readonly explained: number;
  readonly text: string;
}

export interface Explanation extends Figures {
  readonly version: 1;
  readonly table: RequestTable;
  readonly measure: Measure;
  readonly during: IsoPeriod;
  readonly against: readonly IsoPeriod[];
  readonly verdict: "explained" | "everywhere" | "unchanged";
  /** How many requests the window has. */
  readonly requests: number;
  /** One sentence with the figures of the whole window. */
  readonly text: string;
  readonly causes: readonly Cause[];
  readonly alternatives: readonly Cause[];
  readonly services: readonly ServiceCause[];
  /** Further sentences: what the failures were, what was ruled out, and what was assumed. */
  readonly evidence: readonly string[];
}
