// Answers "did the release make it worse?". docs/investigating.md has the method. This file runs the steps for each
// table: plan.ts chooses the rows, counts.ts counts them, judge.ts tests them, and sentences.ts words the result.
import { isoTime } from "../../../shared/base/calendar.js";
import { sumOf } from "../../../shared/findings/statistics.js";
import type { Tables } from "../../sql/tables.js";
import { countOf } from "../../terminal/wording.js";
import { formatPeriod } from "../wording.js";
import {
  CannotCompareError,
  type Change,
  COMPARED_TABLES,
  type ComparedPeriods,
  type Comparison,
  type Question,
} from "./answer.js";
import { type Group, readStrata } from "./counts.js";
import { findNewExceptions } from "./exceptions.js";
import { countRecords, countSmallerSide, judge } from "./judge.js";
import { loadPlan, type Plan, planAtTime, planForVersions } from "./plan.js";
import { describeDoubt, describePeriods, describeUnmatched, toChange } from "./sentences.js";
import { layOutTimeline } from "./timeline.js";

/** The probability of failing a release that changed nothing, which the tests of all routes and tables share. */
const FALSE_ALARMS = 0.016;
/** The fewest comparable records on each side with which finding nothing is an answer. */
const FEWEST_RECORDS = 50;
const MOST_WARNINGS = 10;

interface TableAnswer {
  readonly periods: ComparedPeriods;
  readonly changes: readonly Change[];
  readonly warnings: readonly string[];
}

/**
 * Compares the web requests and the telemetry before and after a release.
 * @throws CannotCompareError if no table has enough rows on both sides, or if a version is unknown.
 */
export async function compare(tables: Tables, question: Question): Promise<Comparison> {
  const plans: Plan[] = [];
  const refusals: string[] = [];
  const keepRefusal = (error: unknown): undefined => {
    if (!(error instanceof CannotCompareError)) throw error;
    refusals.push(error.message);
  };
  if ("versions" in question) plans.push(await planForVersions(tables, question.versions, question.since));
  else {
    for (const table of COMPARED_TABLES) {
      if ((await tables.listDates(table)).length === 0) continue;
      const plan = await planAtTime(tables, table, question.at, question.since).catch(keepRefusal);
      if (plan) plans.push(plan);
    }
  }
  const answers: TableAnswer[] = [];
  for (const plan of plans) {
    const answer = await compareTable(tables, plan, FALSE_ALARMS / plans.length).catch(keepRefusal);
    if (answer) answers.push(answer);
  }
  if (answers.length === 0) {
    throw new CannotCompareError(refusals.join(" ") || "These results have no requests. Analyze some logs first.");
  }

  const changes = answers.flatMap((answer) => answer.changes);
  const [worse, better] = ["worse", "better"].map((way) => changes.filter(({ direction }) => direction === way));
  const warnings = [...refusals, ...answers.flatMap((answer) => answer.warnings)];
  const unlisted = warnings.splice(MOST_WARNINGS).length;
  return {
    version: 1,
    ...("versions" in question ? { versions: question.versions } : { at: isoTime(question.at) }),
    verdict: worse!.length > 0 ? "worse" : better!.length > 0 ? "better" : "unchanged",
    text: summarise(worse!.length, better!.length),
    periods: answers.map(({ periods }) => periods),
    changes: [...worse!, ...better!],
    warnings: unlisted > 0 ? [...warnings, `${countOf(unlisted, "more warning")} left out.`] : warnings,
  };
}

function summarise(worse: number, better: number): string {
  if (worse > 0)
    return `Worse: ${countOf(worse, "change")} for the worse${better > 0 ? `, and ${better} for the better` : ""}`;
  if (better > 0) return `Better: ${countOf(better, "change")} for the better, and none for the worse`;
  return "Unchanged: nothing moved by more than chance and its usual drift";
}

async function compareTable(tables: Tables, plan: Plan, falseAlarms: number): Promise<TableAnswer> {
  await loadPlan(tables, plan);
  const timeline = layOutTimeline(plan);
  const strata = await readStrata(tables, plan, timeline.boundaries);
  const findings = await judge({ tables, plan, timeline, falseAlarms }, strata);
  const exceptions = plan.table === "requests" ? await findNewExceptions(tables, plan) : { changes: [], warnings: [] };
  const changes = findings
    .filter(({ certainty }) => certainty === "certain")
    .map((finding) => toChange(plan, finding))
    .sort((a, b) => a.measure.localeCompare(b.measure) || b.requests.after - a.requests.after)
    .concat(exceptions.changes);
  // A few rows can show that a release is broken, but not that it is sound.
  if (!changes.some(({ direction }) => direction === "worse")) checkForEnoughRows(plan, strata);
  const warnings = [
    ...describeUnmatched(plan, strata),
    ...findings.filter(({ certainty }) => certainty === "doubtful").map((finding) => describeDoubt(plan, finding)),
    ...exceptions.warnings,
  ];
  if (!strata.some(({ cells }) => cells.some(({ side, shown }) => side === "after" && shown.typical.weight > 0))) {
    warnings.push(`No successful request in ${plan.table} has a duration, so latency was not compared.`);
  }
  return { periods: describePeriods(plan, strata), changes, warnings };
}

/** @throws CannotCompareError if the routes that both sides have hold too few records. */
function checkForEnoughRows({ table, before, after }: Plan, strata: Group): void {
  const shared = strata.filter((stratum) => countSmallerSide([stratum]) > 0);
  if (sumOf(shared.map((stratum) => countSmallerSide([stratum]))) >= FEWEST_RECORDS) return;
  throw new CannotCompareError(
    `Too few requests to tell: ${table} has ${countOf(countRecords(strata, "before"), "row")} before, ${formatPeriod(before)}, ` +
      `and ${countOf(countRecords(strata, "after"), "row")} after, ${formatPeriod(after)}. Each side needs ` +
      `${FEWEST_RECORDS} on the same routes. Wait for more logs, or give an earlier --since.`,
  );
}
