// Decides which routes changed by more than chance and their usual drift. Each route is tested first. The routes that
// did not stand out are then tested together, site by site and all at once, for a change that is spread over many.
import { groupBy } from "../../../shared/base/collections.js";
import { median, sumOf } from "../../../shared/findings/statistics.js";
import type { Tables } from "../../sql/tables.js";
import type { BeforeAndAfter } from "./answer.js";
import { type ByOutcome, type Group, type Outcome, readClientVariances, readPercentiles } from "./counts.js";
import {
  type Estimate,
  estimateDifference,
  independentVariance,
  type Means,
  standardise,
  tailProbability,
} from "./difference.js";
import { fitDrift, measureBursts, measureExpected, measureHalves, measurePlacebos, shrink } from "./drift.js";
import type { Plan } from "./plan.js";
import type { Timeline } from "./timeline.js";

interface Rule {
  /** This outcome's share of the false alarms that are allowed. */
  readonly share: number;
  /** The standard deviation of a difference from drift alone, until the logs show another. */
  readonly priorDrift: number;
  /** The smallest ratio that is reported, where the usual drift is known and where it is not. */
  readonly leastRatio: number;
  readonly leastRatioWithoutHistory: number;
}

const TAIL_RULE: Rule = { share: 0.05, priorDrift: 0.2, leastRatio: 1.5, leastRatioWithoutHistory: 1.5 };
const RULES: Readonly<Record<Outcome, Rule>> = {
  errors: { share: 0.5, priorDrift: 0.2, leastRatio: 1.3, leastRatioWithoutHistory: 2 },
  typical: { share: 0.4, priorDrift: 0.04, leastRatio: 1.1, leastRatioWithoutHistory: 1.18 },
  p95: TAIL_RULE,
  p99: TAIL_RULE,
};

/** The share of the allowed false alarms that goes to each level. */
const LEVEL_SHARES = { route: 0.75, owner: 0.2, all: 0.05 } as const;
export type Level = keyof typeof LEVEL_SHARES;

/** The fewest records on each side for a test. */
const FEWEST_RECORDS = 5;
/** The fewest placebos with which the usual drift counts as known. */
const FEWEST_PLACEBOS = 4;
/** The degrees of freedom that an estimate of drift has at least. With fewer, no change would ever be certain. */
const LEAST_FREEDOM = 20;
/** The most rows of "after" that count as one for coming in a burst, so that a large outage is never excused. */
const LARGEST_BURST = 25;
/** The design effect that a dozen slices can show by chance, and which is therefore ignored. */
const BURSTS_BY_CHANCE = 2;
/** By how much a percentile must outgrow the median to be a change in the tail. */
const LEAST_TAIL_RATIO = 1.3;
/** The smallest change in a duration that is reported. Many logs round to the millisecond. */
const LEAST_CHANGE_MS = 1;

export interface Finding {
  readonly group: Group;
  readonly level: Level;
  /** Whether routes that changed by themselves were left out of the group. */
  readonly isRemainder: boolean;
  readonly outcome: Outcome;
  readonly isWorse: boolean;
  readonly figures: BeforeAndAfter<number>;
  /** `doubtful` marks a clear rise in errors that bursts, busy clients or drift could explain. */
  readonly certainty: "certain" | "doubtful";
}

export interface Context {
  readonly tables: Tables;
  readonly plan: Plan;
  readonly timeline: Timeline;
  /** The probability of failing a release that changed nothing, which all tests of this table share. */
  readonly falseAlarms: number;
}

/** Groups the strata whose keys are equal as JSON, so that a key can be a list. */
export const groupStrata = (strata: Group, keyOf: (stratum: Group[number]) => unknown): Group[] => [
  ...groupBy(strata, (stratum) => JSON.stringify(keyOf(stratum))).values(),
];

export const groupByRoute = (strata: Group): Group[] =>
  groupStrata(strata, ({ owner, route, isPooled }) => [owner, route, isPooled]);

export const countRecords = (group: Group, side: "before" | "after"): number =>
  sumOf(group.flatMap(({ cells }) => cells.filter((cell) => cell.side === side).map(({ records }) => records)));

/** Returns the number of records on the smaller side. */
export const countSmallerSide = (group: Group): number =>
  Math.min(countRecords(group, "before"), countRecords(group, "after"));

/** Tests the strata of one table. Each route or site has at most one finding for errors, and one for latency. */
export async function judge(context: Context, strata: Group): Promise<Finding[]> {
  const shared = strata.filter((stratum) => countSmallerSide([stratum]) > 0);
  const owners = groupStrata(shared, ({ owner }) => owner);
  const findings: Finding[] = [];
  for (const outcomes of [["errors"], ["typical", "p95", "p99"]] as const) {
    let rest = shared;
    for (const level of ["route", "owner", "all"] as const) {
      if (level === "all" && owners.length === 1) continue;
      const groups =
        level === "route" ? groupByRoute(rest) : groupStrata(rest, ({ owner }) => level === "owner" && owner);
      const testable = groups.filter((group) => countSmallerSide(group) >= FEWEST_RECORDS);
      const found = await judgeLevel(context, testable, level, outcomes);
      for (const finding of found) {
        const own = level === "all" ? shared : shared.filter(({ owner }) => owner === finding.group[0]!.owner);
        findings.push({ ...finding, isRemainder: level !== "route" && finding.group.length < own.length });
      }
      const settled = new Set(found.filter(({ certainty }) => certainty === "certain").flatMap(({ group }) => group));
      rest = rest.filter((stratum) => !settled.has(stratum));
    }
  }
  return findings;
}

type Verdict = Omit<Finding, "isRemainder">;

/** Tests some groups that share no rows. Of several outcomes, the first that is worse is kept, or else the first. */
async function judgeLevel(
  context: Context,
  groups: readonly Group[],
  level: Level,
  outcomes: readonly Outcome[],
): Promise<Verdict[]> {
  const variances = await readClientVariances(context.tables, groups);
  const candidates = outcomes.flatMap((outcome) => testOutcome(context, groups, variances, level, outcome));
  const verdicts = new Map<Group, Verdict>();
  for (const candidate of candidates) {
    const { group, outcome, isWorse } = candidate;
    const earlier = verdicts.get(group);
    if (earlier && (earlier.isWorse || !isWorse)) continue;
    const figures = await readFigures(context.tables, group, outcome, isWorse);
    if (figures) verdicts.set(group, { ...candidate, figures });
  }
  return [...verdicts.values()];
}

/** Returns the standardised means of both sides. Versions that ran side by side are matched slice by slice. */
function measureSides({ plan, timeline }: Context, group: Group, outcome: Outcome): Means | undefined {
  const periods = plan.isSideBySide ? timeline.slices.after.map((slice) => ({ before: slice, after: slice })) : [plan];
  const pairs = periods.map(({ before, after }) => ({
    before: { ...before, side: "before" as const },
    after: { ...after, side: "after" as const },
  }));
  return standardise(group, outcome, pairs);
}

function testOutcome(
  context: Context,
  groups: readonly Group[],
  variances: readonly ByOutcome[],
  level: Level,
  outcome: Outcome,
): Omit<Verdict, "figures">[] {
  const { plan, timeline } = context;
  const rule = RULES[outcome];
  const subjects = groups.flatMap((group, index) => {
    const means = measureSides(context, group, outcome);
    if (!means) return [];
    const placebos = measurePlacebos(group, outcome, timeline);
    const hasHistory = plan.isSideBySide || placebos.length >= FEWEST_PLACEBOS;
    if (!hasHistory) placebos.push(...measureHalves(group, outcome, timeline, "before"));
    const designEffects = findDesignEffects(context, group, outcome, means, variances[index]!);
    const difference = estimateDifference(outcome, means, designEffects);
    return [{ group, means, placebos, hasHistory, difference, size: Math.min(means.before.size, means.after.size) }];
  });
  const unknown = subjects.filter(({ hasHistory }) => !hasHistory).map(({ difference }) => difference);
  const evidence = [...subjects.flatMap(({ placebos }) => placebos), ...measureScatter(unknown)];
  // Durations drift alike on most routes, but one flaky route says nothing about the errors of the others.
  const commonDrift = fitDrift(outcome === "errors" ? [] : evidence, rule.priorDrift ** 2).variance;
  const none = { value: 0, variance: 0 };
  const expect = (group: Group, drift: number, prior: Estimate): Estimate =>
    plan.isSideBySide ? none : shrink(measureExpected(group, outcome, timeline, drift), prior);
  const commonExpected = groups.length > 1 ? expect(groups.flat(), commonDrift / 2, none) : none;
  const totalSize = sumOf(subjects.map(({ size }) => size));

  return subjects.flatMap(({ group, means, placebos, hasHistory, difference, size }): Omit<Verdict, "figures">[] => {
    // A weighted Bonferroni correction: busy routes get most of the allowance, so that rare ones cost them little.
    const share = 0.25 / subjects.length + (0.75 * size) / totalSize;
    const allowed = context.falseAlarms * LEVEL_SHARES[level] * rule.share * share;
    const drift = fitDrift(placebos, commonDrift);
    const expected = expect(group, drift.variance, commonExpected);
    // What is usual can excuse a change, but never makes one out of figures that stayed level.
    const excuse = expected.value * difference.value > 0 ? expected : none;
    const excess = Math.abs(difference.value) - Math.abs(excuse.value);
    const variance = difference.variance + drift.variance + excuse.variance;
    const freedom = (LEAST_FREEDOM + drift.freedom) * (variance / drift.variance) ** 2;
    const isLarge = excess >= Math.log(hasHistory ? rule.leastRatio : rule.leastRatioWithoutHistory);
    const verdict = { group, level, outcome, isWorse: difference.value > 0 };
    if (isLarge && tailProbability(excess / Math.sqrt(variance), freedom) <= allowed) {
      return [{ ...verdict, certainty: "certain" }];
    }
    const isDoubtful = outcome === "errors" && level === "route" && haveErrorsRisen(group, means, allowed);
    return isDoubtful ? [{ ...verdict, isWorse: true, certainty: "doubtful" }] : [];
  });
}

/** Whether the share of failures rose beyond chance if every request is taken as independent of the others. */
function haveErrorsRisen(group: Group, means: Means, allowed: number): boolean {
  const shares = averageShown(group, "errors");
  const { value, variance } = estimateDifference("errors", {
    ...means,
    before: { ...means.before, mean: shares.before },
    after: { ...means.after, mean: shares.after },
  });
  const isLarge = value >= Math.log(RULES.errors.leastRatioWithoutHistory);
  return isLarge && tailProbability(value / Math.sqrt(variance), LEAST_FREEDOM) <= allowed;
}

/**
 * Returns how far the routes' differences lie from their median, which shows drift where there is no history. The
 * largest are left out, since they may be the release's doing, and the rest are scaled up to make up for that.
 */
function measureScatter(differences: readonly Estimate[]): Estimate[] {
  const [fewestRoutes, keptShare, scale] = [6, 0.8, 1.5];
  if (differences.length < fewestRoutes) return [];
  const middle = median(differences.map(({ value }) => value));
  return differences
    .map(({ value, variance }) => ({ value: (value - middle) * scale, variance }))
    .sort((a, b) => a.value ** 2 / a.variance - b.value ** 2 / b.variance)
    .slice(0, Math.floor(keptShare * differences.length));
}

/** Returns how many rows of each side count as one, because they came from one client or in one burst. */
function findDesignEffects(
  { plan, timeline }: Context,
  group: Group,
  outcome: Outcome,
  means: Means,
  clientVariances: ByOutcome,
): BeforeAndAfter<number> {
  const measure = (side: "before" | "after"): { clients: number; bursts: number } => {
    const independent = independentVariance(outcome, means, side);
    const bursts = plan.isSideBySide ? 0 : measureBursts(group, outcome, timeline.slices[side], side) / independent;
    return { clients: clientVariances[side][outcome] / independent, bursts: bursts > BURSTS_BY_CHANCE ? bursts : 1 };
  };
  const [before, after] = [measure("before"), measure("after")];
  const afterBursts = outcome === "typical" ? after.bursts : Math.min(LARGEST_BURST, after.bursts);
  return { before: Math.max(before.clients, before.bursts), after: Math.max(after.clients, afterBursts) };
}

/** Returns the figures to show, or undefined if they do not bear out the test, in which busy clients counted less. */
async function readFigures(
  tables: Tables,
  group: Group,
  outcome: Outcome,
  isWorse: boolean,
): Promise<BeforeAndAfter<number> | undefined> {
  const sign = isWorse ? 1 : -1;
  if (outcome === "errors") {
    const shares = averageShown(group, outcome);
    return sign * (shares.after - shares.before) > 0 ? shares : undefined;
  }
  if (outcome === "typical") {
    const logs = averageShown(group, outcome);
    const [before, after] = [Math.expm1(logs.before), Math.expm1(logs.after)];
    return sign * (after - before) >= LEAST_CHANGE_MS ? { before, after } : undefined;
  }
  const { before, after } = (await readPercentiles(tables, [group]))[0]!;
  const growth = (name: Outcome): number => sign * Math.log((1 + after[name]) / (1 + before[name]));
  const isTail = growth(outcome) - Math.max(0, growth("typical")) >= Math.log(LEAST_TAIL_RATIO);
  const isVisible = sign * (after[outcome] - before[outcome]) > LEAST_CHANGE_MS;
  return isTail && isVisible ? { before: before[outcome], after: after[outcome] } : undefined;
}

/** Returns the mean of an outcome on each side. Both give each stratum the weight that it has in "after". */
export function averageShown(group: Group, outcome: "errors" | "typical"): BeforeAndAfter<number> {
  const totals = { before: 0, after: 0, weight: 0 };
  for (const { cells } of group) {
    const [before, after] = (["before", "after"] as const).map((side) => {
      const sums = cells.filter((cell) => cell.side === side).map(({ shown }) => shown[outcome]);
      return { weight: sumOf(sums.map(({ weight }) => weight)), total: sumOf(sums.map(({ total }) => total)) };
    });
    if (before!.weight === 0) continue;
    totals.before += (after!.weight * before!.total) / before!.weight;
    totals.after += after!.total;
    totals.weight += after!.weight;
  }
  return { before: totals.before / totals.weight, after: totals.after / totals.weight };
}
