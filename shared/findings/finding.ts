// Defines a finding as users see it in findings.json, the report and notices, and compares findings. docs/findings.md
// explains each field.
import type { CauseKey } from "../summary/slices/keys.js";

export const FINDINGS_FILE = "findings.json";

/** The kinds of change that a finding can report. */
export type FindingKind = "errors" | "latency" | "traffic-drop" | "traffic-surge" | "new-exception";

/** The kind of logs in which a finding was made. */
export type FindingData = "web" | "telemetry";

export type { CauseKey };
/** The smallest description of the affected requests. It is empty if all requests were affected. */
export type Cause = Partial<Record<CauseKey, string>>;

/** A report of one incident: what changed, when, and in which requests. */
export interface Finding {
  readonly id: string;
  readonly kind: FindingKind;
  readonly data: FindingData;
  readonly from: string;
  /** The first moment after the incident. */
  readonly to: string;
  /** Whether the logs end before the incident does. */
  readonly ongoing: boolean;
  readonly cause: Cause;
  /**
   * The figure during the incident: the share of failed requests for errors, the geometric mean of the durations in
   * milliseconds for latency, and otherwise a count per minute.
   */
  readonly observed: number;
  /** The usual figure, in the unit of `observed`. */
  readonly expected: number;
  /** The number of requests beyond the usual that failed, were slow, were missing or were extra. */
  readonly affected: number;
  /** The share of `affected` that lies inside `cause`. */
  readonly explained: number;
  /** Sentences with supporting facts. Like `text`, they never hold a client's address. */
  readonly evidence: readonly string[];
  readonly text: string;
  readonly sql: string;
}

/** The contents of findings.json. */
export interface FindingsFile {
  readonly version: 1;
  /** The findings, newest first. */
  readonly findings: readonly Finding[];
}

/** A time series of the affected requests before, during and after the incident, in the unit of `observed`. */
export interface FindingChart {
  /** The time of the first value, in milliseconds since 1970. */
  readonly start: number;
  readonly stepMs: number;
  /** One value per step, or null for a step without requests. */
  readonly values: readonly (number | null)[];
  readonly usual: number;
}

/** A finding as the report gets it. Unlike a plain `Finding`, it never names a client in `cause` or in `sql`. */
export interface ReportFinding extends Finding {
  readonly chart: FindingChart;
}

type Weight = Pick<Finding, "ongoing" | "affected">;

/** Sorts ongoing findings first, and then those with the most affected requests. */
export const byImportance = (a: Weight, b: Weight): number =>
  Number(b.ongoing) - Number(a.ongoing) || b.affected - a.affected;

/** Returns whether every request that `inner` describes is also described by `outer`. */
export const isWithin = (inner: Cause, outer: Cause): boolean =>
  Object.entries(outer).every(([key, value]) => inner[key as CauseKey] === value);

/** Returns whether one of two causes is within the other. */
export const areNested = (a: Cause, b: Cause): boolean => isWithin(a, b) || isWithin(b, a);

type Outline = Pick<Finding, "data" | "from" | "to" | "cause">;

/**
 * Returns whether two findings come from the same kind of logs, overlap in time and have nested causes. Comparing ids
 * would not do: an id contains the start date, which can change when more logs arrive.
 */
export const isSameIncident = (a: Outline, b: Outline): boolean =>
  a.data === b.data && a.from < b.to && b.from < a.to && areNested(a.cause, b.cause);
