// What users see of a finding. docs/findings.md explains each field.

export const FINDINGS_FILE = "findings.json";

export type FindingKind = "errors" | "latency" | "traffic-drop" | "traffic-surge" | "new-exception";

export type FindingData = "web" | "telemetry";

export type CauseKey =
  "site" | "server" | "route" | "client" | "role" | "instance" | "version" | "operation" | "exception";

/** The smallest description of the affected requests. It is empty if all were hit. */
export type Cause = Partial<Record<CauseKey, string>>;

export interface Finding {
  readonly id: string;
  readonly kind: FindingKind;
  readonly data: FindingData;
  readonly from: string;
  /** The first moment after the incident. */
  readonly to: string;
  /** The logs end before the incident does. */
  readonly ongoing: boolean;
  readonly cause: Cause;
  /** For errors a share, for latency the typical milliseconds, and otherwise a count for each minute. */
  readonly observed: number;
  readonly expected: number;
  /** The requests beyond the usual. */
  readonly affected: number;
  /** The share of `affected` that lies inside `cause`. */
  readonly explained: number;
  /** Like `text`, it never holds a client's address. */
  readonly evidence: readonly string[];
  readonly text: string;
  readonly sql: string;
}

export interface FindingsFile {
  readonly version: 1;
  /** Newest first. */
  readonly findings: readonly Finding[];
}

/** The affected part before, during and after the incident, in the unit of `observed`. */
export interface FindingChart {
  /** The time of the first value, in milliseconds since 1970. */
  readonly start: number;
  readonly stepMs: number;
  /** Null where there were no requests. */
  readonly values: readonly (number | null)[];
  readonly usual: number;
}

/** A finding for the report, which names no client in `cause` or in `sql`. */
export interface ReportFinding extends Finding {
  readonly chart: FindingChart;
}

type Weight = Pick<Finding, "ongoing" | "affected">;

export const byImportance = (a: Weight, b: Weight): number =>
  Number(b.ongoing) - Number(a.ongoing) || b.affected - a.affected;

/** Whether all that `inner` describes is also described by `outer`. */
export const isWithin = (inner: Cause, outer: Cause): boolean =>
  Object.entries(outer).every(([key, value]) => inner[key as CauseKey] === value);

export const areNested = (a: Cause, b: Cause): boolean => isWithin(a, b) || isWithin(b, a);

type Outline = Pick<Finding, "data" | "from" | "to" | "cause">;

/** Late logs can move a finding's start so far that its id changes. This still knows it. */
export const isSameIncident = (a: Outline, b: Outline): boolean =>
  a.data === b.data && a.from < b.to && b.from < a.to && areNested(a.cause, b.cause);
