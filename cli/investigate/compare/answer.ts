// The question that `compare` takes, and the answer that it gives. The answer is also its JSON output, which
// docs/investigating.md describes, so its fields keep their names in every release.
import type { IsoPeriod } from "../measures.js";

/** The tables whose routes or operations are compared. */
export const COMPARED_TABLES = ["web_requests", "requests"] as const;
export type ComparedTable = (typeof COMPARED_TABLES)[number];

export interface Versions {
  readonly old: string;
  readonly new: string;
}

/** A release, given by its time or by two values of `app_version`. `since` is the start of "before". */
export type Question = ({ readonly at: number } | { readonly versions: Versions }) & {
  readonly since?: number | undefined;
};

export interface BeforeAndAfter<Value> {
  readonly before: Value;
  readonly after: Value;
}

/** What `before` and `after` are: a share from 0 to 1, one of three durations in milliseconds, or a count. */
export type Statistic = "share" | "geometric-mean" | "p95" | "p99" | "count";

export interface Change extends BeforeAndAfter<number> {
  /** The route, the operation or the exception's type. Routes that are taken together have a name in parentheses. */
  readonly name: string;
  readonly measure: "errors" | "latency" | "new-exception";
  readonly direction: "worse" | "better";
  readonly statistic: Statistic;
  readonly table: ComparedTable | "exceptions";
  /** Web requests have a site, and telemetry has a role. It is null if the logs name none, or if all are meant. */
  readonly site?: string | null;
  readonly role?: string | null;
  /** How many requests each side has, weighted by sampling. */
  readonly requests: BeforeAndAfter<number>;
  readonly text: string;
  /** A query for the rows of the later side. */
  readonly sql: string;
}

/** What was compared in one table. */
export interface ComparedPeriods extends BeforeAndAfter<IsoPeriod> {
  readonly table: ComparedTable;
  /** Whether the two versions ran at the same time, as in a canary release. */
  readonly sideBySide: boolean;
  readonly requests: BeforeAndAfter<number>;
  readonly text: string;
}

export interface Comparison {
  readonly version: 1;
  readonly at?: string;
  readonly versions?: Versions;
  /** `worse` if any change is for the worse. */
  readonly verdict: "worse" | "better" | "unchanged";
  readonly text: string;
  readonly periods: readonly ComparedPeriods[];
  /** The changes for the worse come first. */
  readonly changes: readonly Change[];
  /** Sentences about what could not be judged. */
  readonly warnings: readonly string[];
}

/** The logs cannot answer the question. The message says what to do. */
export class CannotCompareError extends Error {
  override name = "CannotCompareError";
}
