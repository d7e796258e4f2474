// Finds the requests behind a shift in the mix: the measure changed, though no request fared worse than is usual for it,
// because requests that have always been slow or flaky became more common.
import { type Condition, costOfCondition, type Description, type Rows, rowsBefore } from "./descriptions.js";
import { measureRecordWeight, type Outcome, tallyRows } from "./outcomes.js";
import { listAliases } from "./refine.js";
import { countScale, measureContrast, subtractTally, type Tally } from "./scales.js";
import { tallyConditions } from "./search.js";

/** A shift must account for this share of the change. */
const MIN_EXPLAINED = 0.5;
/** The odds of a request being of this kind must have changed by this factor. */
const MIN_ODDS_FACTOR = 1.4;
/**
 * A value ties with the best one if it explains at least this share of what the best one explains. A tie goes to a value
 * that became more common, and then to the preferred key.
 */
const NEARLY_AS_MUCH = 0.85;
/** With fewer requests than this in the baseline, a value's level is taken from its routes and its other values. */
const MIN_BASELINE_REQUESTS = 10;

export interface MixCause {
  readonly description: Description;
  /** The share of the change that the shift accounts for. */
  readonly explained: number;
  readonly aliases: readonly Description[];
}

interface Shift {
  readonly condition: Condition;
  readonly explained: number;
  readonly isMoreCommon: boolean;
}

/** Returns the value whose changed share of the requests accounts for most of the change, or undefined if none does. */
export function findMixCause(outcome: Outcome, rows: Rows): MixCause | undefined {
  const everyRow = { ...outcome, searchedRows: outcome.sample.size };
  const windowRows = rowsBefore(rows, outcome.sample.windowSize);
  const baselineRows = rows.subarray(windowRows.length);
  const [window, baseline] = [tallyRows(everyRow, windowRows), tallyRows(everyRow, baselineRows)];
  const change = meanOf(window) - meanOf(baseline);
  const recordWeight = measureRecordWeight({ ...everyRow, scale: countScale(1, 1) }, rows);

  const shifts: Shift[] = [];
  for (const column of outcome.columns.filter(({ key }) => key.name !== "bytes_sent")) {
    for (const [condition, { now, before }] of pairTallies(outcome, windowRows, baselineRows, column)) {
      const others = subtractTally(baseline, before);
      if (others.weight < MIN_BASELINE_REQUESTS || (before.weight < MIN_BASELINE_REQUESTS && now.weight === 0))
        continue;
      const level = before.weight >= MIN_BASELINE_REQUESTS ? meanOf(before) : now.expected / now.weight;
      const [share, usualShare] = [now.weight / window.weight, before.weight / baseline.weight];
      const explained = ((share - usualShare) * (level - meanOf(others))) / change;
      const isMoreCommon = share > usualShare;
      if (explained < MIN_EXPLAINED) continue;

      const scale = countScale(baseline.weight / window.weight, isMoreCommon ? 1 : -1);
      const counts = { weight: 0, observed: now.weight, expected: usualShare * window.weight };
      const all = { weight: 0, observed: window.weight, expected: window.weight };
      const isLarge = scale.effectAgainst(counts, subtractTally(all, counts)) >= Math.log(MIN_ODDS_FACTOR);
      const isCertain = measureContrast(scale, counts, all) / recordWeight >= 2 * costOfCondition(condition);
      if (isLarge && isCertain) shifts.push({ condition, explained: Math.min(1, explained), isMoreCommon });
    }
  }

  const most = shifts.reduce((best, { explained }) => Math.max(best, explained), 0);
  const best = shifts.filter(({ explained }) => explained >= NEARLY_AS_MUCH * most);
  // Where one kind of request grows at the cost of another, either would do, and the one that grew is named.
  const growing = best.filter(({ isMoreCommon }) => isMoreCommon);
  const choices = growing.length > 0 ? growing : best;
  const column =
    choices.find(({ condition }) => condition.column === outcome.sample.routeColumn)?.condition.column ??
    choices[0]?.condition.column;
  const [shift] = choices
    .filter(({ condition }) => condition.column === column)
    .sort((a, b) => b.explained - a.explained);
  if (!shift) return undefined;
  const description = [shift.condition];
  return { description, explained: shift.explained, aliases: listAliases(everyRow, rows, description) };
}

const meanOf = ({ observed, weight }: Tally): number => observed / weight;

/** Returns each condition on a column with the sums of its rows in the window and in the baseline. */
function pairTallies(
  outcome: Outcome,
  windowRows: Rows,
  baselineRows: Rows,
  column: Condition["column"],
): [Condition, { now: Tally; before: Tally }][] {
  const pairs = new Map<string, [Condition, { now: Tally; before: Tally }]>();
  const none = { weight: 0, observed: 0, expected: 0 };
  for (const [side, rows] of [
    ["now", windowRows],
    ["before", baselineRows],
  ] as const) {
    for (const [condition, tally] of tallyConditions(outcome, rows, column)) {
      const id = `${condition.operator}${condition.code}`;
      if (!pairs.has(id)) pairs.set(id, [condition, { now: none, before: none }]);
      pairs.get(id)![1][side] = tally;
    }
  }
  return [...pairs.values()];
}
