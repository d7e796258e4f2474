// A finding as the search of one day leaves it, and as the next day's takes it up. It is stored as JSON.
import type { FindingChart, FindingData, FindingKind } from "./finding.js";
import type { Cell, Labels, Span } from "./period.js";
import type { Totals } from "./track.js";

export type RuleName = FindingKind | "flood";

export interface Sighting extends Span {
  /** The affected cells are those of any of these. There are several when, say, three routes fail together. */
  readonly scope: readonly Labels[];
}

export interface Incident extends Sighting {
  /** The same on every day that it lasts. */
  readonly serial: string;
  readonly rule: RuleName;
  readonly data: FindingData;
  /** What all its cells have in common. That can be more than the scope says, as when only one site has the route. */
  readonly implied: Labels;
  /** The day's rows ended before it did. */
  readonly isOpen: boolean;
  readonly totals: Totals;
  /** What was expected for each unit of `count`. It is kept, since after some days the incident is its own baseline. */
  readonly usualLevel: number;
  readonly slow?: SlowRequests | undefined;
  readonly explained: number;
  /** Management sites that had rows in its time, which its query must leave out too. */
  readonly sitesLeftOut: readonly string[];
  readonly evidence: readonly string[];
  /** Where the rows end that `evidence` was taken from. */
  readonly evidenceTo: number;
  readonly chart: FindingChart;
}

/** The requests that took `ms` or longer. */
export interface SlowRequests {
  readonly ms: number;
  readonly count: number;
  readonly usualShare: number;
}

export const impliedBy = (cells: readonly Cell[]): Labels => commonLabels(cells.map(({ labels }) => labels));

/** What all parts of a scope have in common. */
export const commonLabels = ([first = {}, ...others]: readonly Labels[]): Labels =>
  Object.fromEntries(
    Object.entries(first).filter(([key, value]) => others.every((labels) => labels[key as keyof Labels] === value)),
  );
