// Defines what a rule must provide. A rule detects one kind of incident, such as errors. `RuleKind` is its fixed
// description, and `Rule` is its detector for one day, which search/search.ts runs. Times are five-minute bins, a cell
// is one combination of key values (cells.ts), such as a site, a server and a route, and a slice is a set of cells,
// such as those of one route.
//
// The "period" is the day being searched ("today") with the days around it. An "anomaly" is a time range in which some
// requests differ from their baseline (their usual values). The "kind of data" is web logs or telemetry.
import { MINUTE_MS } from "../../base/calendar.js";
import { BIN_MS } from "../../summary/slices/measures.js";
import type { SumTableName } from "../../summary/slices/day-sums.js";
import { type BinRange, BINS_PER_DAY } from "../bins.js";
import type { Cell } from "../cells.js";
import type { FindingData, FindingKind } from "../finding.js";
import type { Anomaly, Incident, RuleName, SlowRequests } from "../incident.js";
import type { Period } from "../period.js";
import type { PrefixSums, Totals } from "../prefix-sums.js";
import type { Slice } from "../slices.js";
import type { Scale } from "./scales.js";

/** The fixed description of a rule: how to run it, and how to publish its incidents. */
export interface RuleKind {
  readonly name: RuleName;
  /** The `kind` of the rule's findings. */
  readonly publishedAs: FindingKind;
  /** The kinds of data in which the rule searches. */
  readonly data: readonly FindingData[];
  /** Whether the rule measures a property of each request, such as failing, and not the number of events per bin. */
  readonly isPerRequest: boolean;
  /** The number of bins after which a lasting change is the new baseline, and its incident ends. */
  readonly longest: number;
  /** Returns today's incidents, given those that the rule returned for the day before. */
  findIncidents(period: Period, earlier: readonly Incident[]): Incident[];
  /**
   * Converts an observed or expected sum into the unit that users see: a share, milliseconds, or a count per minute.
   */
  figure(sum: number, count: number): number;
  /** Returns the finding's text, which must not name a client. */
  sentence(incident: Incident, ongoing: boolean): string;
  /** The parts of the finding's query that are particular to the rule, for each kind of data. */
  readonly query: Partial<Record<FindingData, QueryParts>>;
  /**
   * Returns a rank from `SOURCE_RANKS`. Of several related incidents at one time, the one with the lowest rank is
   * reported as the cause, and the others as its symptoms.
   */
  sourceRank(incident: Incident): number;
  /** Returns whether the incident is an outage, in which case brief incidents just before it become its symptoms. */
  isOutage?(incident: Incident): boolean;
  /**
   * If true, an incident of this rule that starts as another ends counts as a symptom of the other only if it is brief.
   */
  readonly hasOnlyBriefAftermath?: boolean;
  /**
   * Whether the rule counts rare events, such as exceptions. Such an incident may count as a symptom even if it starts
   * well after its cause, or is in other requests.
   */
  readonly countsRareEvents?: boolean;
}

/** SQL fragments for the query that lists a finding's rows. */
export interface QueryParts {
  /** The table to read. The default is the table of requests. */
  readonly table?: string;
  /** The condition for the rows that the rule counts. The default is all rows. */
  readonly where?: string;
  /** The order that puts the worst rows first. The default is by time. */
  readonly orderBy?: string;
}

/** The facts about an incident from which its evidence is written. */
export interface IncidentFacts {
  readonly rule: Rule;
  readonly anomaly: Anomaly;
  readonly cells: readonly Cell[];
  readonly totals: Totals;
  readonly slow: SlowRequests | undefined;
  /**
   * One `Adjustment` for each other incident that the rule found. Passing them to `buildSums` keeps those incidents'
   * effects from being attributed to this one.
   */
  readonly others: readonly Adjustment[];
}

/** A rule's detector for one day, with its baseline already computed. */
export interface Rule {
  readonly kind: RuleKind;
  readonly period: Period;
  /** The table of sums whose cells the rule measures. */
  readonly table: SumTableName;
  readonly scale: Scale;
  /** The direction of the change that the rule looks for: 1 for a rise, and -1 for a fall. */
  readonly direction: 1 | -1;
  /** The slices to search. */
  readonly slices: readonly Slice[];
  /**
   * The smallest difference of observed and expected, per unit of `count`, that is worth testing. The search skips
   * windows below it.
   */
  readonly leastExcess: number;
  /**
   * Returns the observed and expected values of the cells in each bin, with the adjustments applied to the expected
   * values.
   */
  buildSums(cells: readonly Cell[], range: BinRange, adjustments?: readonly Adjustment[]): PrefixSums;
  /**
   * Returns a further baseline adjustment under which the cells look normal in the range.
   * @param perCell Whether each cell gets its own amount, or all get one amount that fits their total.
   */
  adjust(cells: readonly Cell[], range: BinRange, perCell: boolean, adjustments: readonly Adjustment[]): Adjustment;
  /** Returns whether a change that lasts `bins` is large enough to report, supposing that it is not chance. */
  isLarge(totals: Totals, bins: number): boolean;
  /**
   * Returns whether `earlier` is nearly as bad as `totals`, and so counts as a similar event. An anomaly with many
   * similar events is dismissed as routine.
   */
  isLike(totals: Totals, earlier: Totals): boolean;
  /**
   * Returns whether the change is so severe that it is reported even if the slice normally varies that much from hour
   * to hour.
   */
  isGrave?(totals: Totals): boolean;
  /** Returns whether a harmless cause that the rule knows, such as a crawler, accounts for the anomaly. */
  isExcused?(anomaly: Anomaly, cells: readonly Cell[]): boolean;
  /**
   * If true, each slice is an incident of its own: the search never drops keys from it to describe more requests, and
   * never joins it with another slice that is affected at the same time.
   */
  readonly keepsSlicesApart?: boolean;
  /** Returns the totals to publish, if those differ from the totals that were searched. */
  completeTotals?(searched: Totals, cells: readonly Cell[], range: BinRange): Totals;
  /** Counts the incident's slow requests, if the rule is about durations. */
  countSlowRequests?(anomaly: Anomaly, cells: readonly Cell[]): SlowRequests;
  /** Returns the sentences of the finding's evidence. */
  evidence(facts: IncidentFacts): string[];
}

/**
 * A baseline adjustment: a change to the expected values of some cells during a range. It makes them match what was
 * observed there, which keeps the search from finding the same anomaly again.
 */
export interface Adjustment extends BinRange {
  /**
   * The amount for each cell. Errors and latency add it to each request's expected value, and traffic rules multiply
   * by it.
   */
  readonly amounts: ReadonlyMap<Cell, number>;
}

/** The `longest` of rules about failures and durations. */
export const FOUR_WEEKS = 28 * BINS_PER_DAY;
/** The `longest` of rules about counts. Traffic changes for many good reasons, so it becomes the baseline sooner. */
export const ONE_WEEK = 7 * BINS_PER_DAY;

/** Converts a count over some bins into a count per minute. It is the `figure` of the rules that count events. */
export const perMinute = (sum: number, bins: number): number => sum / bins / (BIN_MS / MINUTE_MS);

/** The values of `RuleKind.sourceRank`, from the likeliest cause of other incidents to the least likely. */
export const SOURCE_RANKS = { flood: 0, outage: 1, failures: 2, drop: 3, surge: 4, slowness: 5, exception: 6 } as const;

/** The SQL condition for requests that got neither a 401 nor a 404. */
export const SERVED_SQL = "coalesce(status, 0) not in (401, 404)";
