// Defines an incident: the internal form of a finding, which the search of one day produces and the next day's search
// continues. Incidents are stored as JSON, so their field names are fixed. Times are five-minute bins (bins.ts).
import type { BinRange } from "./bins.js";
import type { FindingChart, FindingData, FindingKind } from "./finding.js";
import type { Labels } from "./labels.js";
import type { Totals } from "./prefix-sums.js";

/** The name of a rule. Each has an entry in rules/all-rules.ts. */
export type RuleName = FindingKind | "flood";

/** A range of time in which some requests differed from their baseline, before it has been measured as an incident. */
export interface Anomaly extends BinRange {
  /**
   * The affected requests: those that match any of these sets of labels. There are several sets when, say, three
   * routes fail together.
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
   * The labels that all affected requests share. They can say more than the scope, as when only one site has the
   * route.
   */
  readonly implied: Labels;
  /** Whether the day's rows ended before the incident did. */
  readonly isOpen: boolean;
  readonly totals: Totals;
  /**
   * The expected value per unit of `totals.count` when the incident began. It is kept because, after some days, a long
   * incident becomes part of the baseline.
   */
  readonly usualLevel: number;
  /** The count of slow requests, which only latency incidents have. */
  readonly slow?: SlowRequests | undefined;
  /** The share of the excess of all requests that lies inside the scope. */
  readonly explained: number;
  /**
   * The App Service management sites that had rows during the incident. The sums leave them out, so the query must
   * too.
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
