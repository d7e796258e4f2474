// Defines an incident: the internal form of a finding, which the search of one day produces and the next day's search
// continues. Incidents are stored as JSON, so their field names are fixed. Times are five-minute bins (bins.ts).
//
// A "rule" detects one kind of incident, such as errors or latency. The "excess" is observed minus expected.
import type { BinRange } from "./bins.js";
import type { FindingChart, FindingData, FindingKind } from "./finding.js";
import type { Labels } from "./labels.js";
import type { Totals } from "./prefix-sums.js";

/** The name of a rule. Each has an entry in rules/all-rules.ts. */
export type RuleName = FindingKind | "flood";

/** A range of time in which some requests differed from their baseline, before it has been measured as an incident. */
export interface Anomaly extends BinRange {
  /**
   * The affected requests: those that match any of these sets of labels (key values, such as `{ route: "/a" }`). There
   * are several sets when, say, three routes fail together.
   */
  readonly scope: readonly Labels[];
}

/** An anomaly with all the figures and evidence that its finding needs. */
export interface Incident extends Anomaly {
  /** An internal id that stays the same on every day that the incident lasts. */
  readonly serial: string;
  readonly rule: RuleName;
  readonly data: FindingData;
  /**
   * The key values that all affected requests share. They can be more specific than `scope`: if the scope is a route
   * that only one site has, they include that site.
   */
  readonly implied: Labels;
  /** Whether the day's rows ended before the incident did. */
  readonly isOpen: boolean;
  readonly totals: Totals;
  /**
   * The expected value per unit of `totals.count` when the incident began. After some days, a long incident becomes
   * part of the baseline and would look normal, so later days compare it with this value instead.
   */
  readonly usualLevel: number;
  /** The count of slow requests, which only latency incidents have. */
  readonly slow?: SlowRequests | undefined;
  /** The share of the excess of all requests that lies inside the scope. */
  readonly explained: number;
  /**
   * The App Service management (Kudu) sites that had rows during the incident. `totals` does not count their requests,
   * so the finding's SQL query must exclude them too, or its rows would not match the figures.
   */
  readonly sitesLeftOut: readonly string[];
  readonly evidence: readonly string[];
  /** The end of the range that `evidence` was taken from. A long incident's evidence is not updated on later days. */
  readonly evidenceTo: number;
  readonly chart: FindingChart;
}

/** The number of an incident's requests that took `ms` or longer, and the share of requests that usually do. */
export interface SlowRequests {
  readonly ms: number;
  readonly count: number;
  readonly usualShare: number;
}
