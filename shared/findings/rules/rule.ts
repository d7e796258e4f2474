// What the search needs to know of one kind of incident.
import type { SliceTableName } from "../../summary/slices/slices.js";
import type { RuleName, Sighting } from "../incident.js";
import type { Cell, Period, Slice, Span } from "../period.js";
import { excessOf, type Totals, type Track } from "../track.js";

export interface Rule {
  readonly name: RuleName;
  readonly period: Period;
  readonly table: SliceTableName;
  readonly scale: Scale;
  /** -1 if it is a fall that is looked for. */
  readonly direction: 1 | -1;
  /** Where to look. */
  readonly slices: readonly Slice[];
  /** No smaller excess for each unit of `count` is large. */
  readonly leastExcess: number;
  track(cells: readonly Cell[], span: Span, allowances?: readonly Allowance[]): Track;
  /** The allowance under which the cells, together or each alone, are as expected in the span. */
  allow(cells: readonly Cell[], span: Span, each: boolean, allowances: readonly Allowance[]): Allowance;
  /** Whether anyone would want to be told, if it is no chance. */
  isLarge(totals: Totals, bins: number): boolean;
  /** Whether `earlier` is bad enough to make `totals` nothing new. */
  isLike(totals: Totals, earlier: Totals): boolean;
  /** Whether it is so bad that no unsteadiness of the slice excuses it. */
  isGrave?(totals: Totals): boolean;
  /** Whether something harmless that this rule knows of accounts for it. */
  isExcused?(sighting: Sighting, cells: readonly Cell[]): boolean;
}

/** A change to what is expected of some cells for a while, so that what has been dealt with is not found again. */
export interface Allowance extends Span {
  readonly amounts: ReadonlyMap<Cell, number>;
}

/** How to weigh a difference between what was observed and what was expected. */
export interface Scale {
  /** The logarithm of their ratio. */
  shift(totals: Totals): number;
  /** The variance of `shift` by chance alone. */
  shiftVariance(totals: Totals): number;
  /** How much likelier the totals are at their own level than at the expected one, as a logarithm. */
  surprise(totals: Totals): number;
  /** How much likelier `part` is at the level of `incident` than at the expected one, as a logarithm. */
  support(part: Totals, incident: Totals): number;
}

/**
 * For things that are counted. A sampled record counts once, whatever its weight.
 * @param floor Added to both sides for each unit of `count`, since nothing is as rare as a short history makes it seem.
 * @param levelOf What `part` would come to in the incident.
 */
export function countScale(floor: number, levelOf: (part: Totals, incident: Totals) => number): Scale {
  const weightOf = ({ observed, expected, variance }: Totals): number =>
    Math.max(1, variance / Math.max(1, observed, expected));
  return {
    shift(totals) {
      const added = floor * totals.count + weightOf(totals) / 2;
      return Math.log((totals.observed + added) / (totals.expected + added));
    },
    shiftVariance: (totals) => 1 / (0.5 + (totals.observed + totals.expected) / 2 / weightOf(totals)),
    surprise(totals) {
      if (totals.count <= 0) return 0;
      const observed = totals.observed + floor * totals.count;
      const expected = totals.expected + floor * totals.count;
      return Math.max(0, observed * Math.log(observed / expected) - observed + expected) / weightOf(totals);
    },
    support(part, incident) {
      if (part.count <= 0) return 0;
      const usual = part.expected + floor * part.count;
      const changed = levelOf(part, incident) + floor * part.count;
      return (part.observed * Math.log(changed / usual) - changed + usual) / weightOf(incident);
    },
  };
}

/** For sums of the logarithms of durations, which are close to normal. */
export const DURATION_SCALE: Scale = {
  shift: (totals) => (totals.count > 0 ? excessOf(totals) / totals.count : 0),
  shiftVariance: ({ count, variance }) => variance / count ** 2,
  surprise: (totals) => (totals.variance > 0 ? excessOf(totals) ** 2 / totals.variance / 2 : 0),
  support(part, incident) {
    const shift = excessOf(incident) / incident.count;
    return (shift * (excessOf(part) - (part.count * shift) / 2) * incident.count) / incident.variance;
  },
};
