// Finds the descriptions that best set the affected requests apart from the others in the same window. It tries every
// value of every column, and then adds a second and a third condition to the most promising (a beam search).
import { Contrasts } from "./contrasts.js";
import {
  type Condition,
  costOf,
  costOfCondition,
  type Description,
  type Rows,
  rowsBefore,
  selectRows,
} from "./descriptions.js";
import { type Outcome, tallyRows } from "./outcomes.js";
import { type Column, MISSING } from "./sample.js";
import { emptyTally, type Tally } from "./scales.js";

const MAX_CONDITIONS = 3;
/** How many descriptions of one condition, and of two, are extended by another. */
const BEAM_WIDTHS = [24, 12];
/** So that near-duplicates do not fill the beam, it takes at most this many with the same first column. */
const MAX_PER_COLUMN = 3;
/**
 * The beam also takes this many single values that hold much of the change without standing out themselves, since two
 * such values can make a cause together.
 */
const LARGE_VALUES = 12;
const MIN_SHARE_OF_LARGE_VALUE = 0.2;
/** A description is worth scoring only if it holds at least this share of the largest excess of any single value. */
const MIN_SHARE_OF_LARGEST = 0.02;
const MAX_RESULTS = 60;
const MIN_LARGE_RESPONSE_BYTES = 1 << 16;

export interface Candidate {
  readonly description: Description;
  readonly tally: Tally;
  /** The log-likelihood ratio of its contrast with the other rows, less the cost of naming it. */
  readonly score: number;
}

/** Lets the caller rule out a description by its sums, and those of all rows. */
export type IsAdmissible = (description: Description, inside: Tally, all: Tally) => boolean;

/** Returns the best descriptions among some rows, the best first. */
export function searchDescriptions(outcome: Outcome, allRows: Rows, isAdmissible: IsAdmissible): Candidate[] {
  const { scale, columns } = outcome;
  const rows = rowsBefore(allRows, outcome.searchedRows);
  const all = tallyRows(outcome, rows);
  const contrasts = new Contrasts(outcome, rows);
  const excessOf = (tally: Tally): number => scale.excess(tally, scale.effect(tally));

  let minExcess = 0;
  const extend = (parent: Description): Candidate[] => {
    const parentRows = selectRows(rows, parent);
    const parentWeight = tallyRows(outcome, parentRows).weight;
    const parentCost = costOf(parent);
    const found: Candidate[] = [];
    for (const column of columns) {
      if (parent.some((condition) => condition.column.key.name === column.key.name)) continue;
      const contrastOf = contrasts.measureBy(parentRows, column);
      for (const [condition, tally] of tallyConditions(outcome, parentRows, column)) {
        const narrows = tally.weight < parentWeight * (1 - 1e-9);
        if (!narrows || excessOf(tally) <= minExcess) continue;
        const score = contrastOf(condition, tally) - parentCost - costOfCondition(condition);
        found.push({ description: [...parent, condition], tally, score });
      }
    }
    return found;
  };

  let level = extend([]).sort(byScore);
  minExcess = MIN_SHARE_OF_LARGEST * level.reduce((most, { tally }) => Math.max(most, excessOf(tally)), 0);
  const large = level.filter(({ tally }) => excessOf(tally) > MIN_SHARE_OF_LARGE_VALUE * excessOf(all));
  const admit = (candidates: Candidate[]): Candidate[] =>
    candidates.filter(({ description, tally, score }) => score > 0 && isAdmissible(description, tally, all));
  let results = admit(level);
  for (let size = 1; size < MAX_CONDITIONS; size++) {
    const beam = chooseBeam(level, BEAM_WIDTHS[size - 1]!);
    if (size === 1)
      beam.push(
        ...chooseBeam(
          large.filter((it) => !beam.some((other) => isSameTally(it.tally, other.tally))),
          LARGE_VALUES,
        ),
      );
    level = beam.flatMap(({ description }) => extend(description)).sort(byScore);
    results = results.concat(admit(level));
  }
  return withoutRepeats(results.sort(byScore), MAX_RESULTS);
}

/** Sorting is stable, so equal scores stay in the order of the columns, which is that of preference. */
const byScore = (a: Candidate, b: Candidate): number => b.score - a.score;

/** Descriptions with equal sums almost certainly match the same rows. */
const isSameTally = (a: Tally, b: Tally): boolean =>
  Math.abs(a.weight - b.weight) + Math.abs(a.observed - b.observed) + Math.abs(a.expected - b.expected) <
  1e-9 * a.weight;

function withoutRepeats(
  candidates: readonly Candidate[],
  count: number,
  isWanted?: (candidate: Candidate, kept: Candidate[]) => boolean,
): Candidate[] {
  const kept: Candidate[] = [];
  for (const candidate of candidates) {
    if (kept.length === count) break;
    if (!kept.some(({ tally }) => isSameTally(tally, candidate.tally)) && isWanted?.(candidate, kept) !== false)
      kept.push(candidate);
  }
  return kept;
}

function chooseBeam(candidates: readonly Candidate[], width: number): Candidate[] {
  const firstColumn = ({ description }: Candidate): Column => description[0]!.column;
  return withoutRepeats(
    candidates,
    width,
    (candidate, kept) => kept.filter((it) => firstColumn(it) === firstColumn(candidate)).length < MAX_PER_COLUMN,
  );
}

/** Returns every condition on one column that some of the rows meet, with the sums of those rows. */
export function tallyConditions(
  { weight, value, expected }: Outcome,
  rows: Rows,
  column: Column,
): [Condition, Tally][] {
  const { codes, values, key } = column;
  const sums = new Float64Array(3 * values.length);
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index]!;
    const at = 3 * codes[row]!;
    sums[at]! += weight[row]!;
    sums[at + 1]! += weight[row]! * value[row]!;
    sums[at + 2]! += weight[row]! * expected[row]!;
  }
  const addCode = (tally: Tally, code: number): Tally => ({
    weight: tally.weight + sums[3 * code]!,
    observed: tally.observed + sums[3 * code + 1]!,
    expected: tally.expected + sums[3 * code + 2]!,
  });

  const found: [Condition, Tally][] = [];
  if (!key.isQuantity) {
    for (let code = MISSING; code < values.length; code++) {
      if (sums[3 * code]! > 0) found.push([{ column, operator: "=", code }, addCode(emptyTally(), code)]);
    }
    return found;
  }
  // A threshold has a bucket on each side, so the first bucket's start is none.
  const firstThreshold = MISSING + 2;
  for (let code = values.length - 1, above = emptyTally(); code >= firstThreshold; code--) {
    above = addCode(above, code);
    if (sums[3 * code]! > 0) found.push([{ column, operator: ">=", code }, above]);
  }
  // A small response is what a request gets that fails or is cached, so only a large one can be a cause.
  if (key.name === "bytes_sent") return found.filter(([{ code }]) => Number(values[code]) >= MIN_LARGE_RESPONSE_BYTES);
  for (let code = firstThreshold, below = emptyTally(); code < values.length; code++) {
    below = addCode(below, code - 1);
    if (sums[3 * (code - 1)]! > 0) found.push([{ column, operator: "<", code }, below]);
  }
  return found;
}
