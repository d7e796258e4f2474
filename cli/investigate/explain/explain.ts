// Explains a window: finds what sets its failed, slow, extra or missing requests apart. docs/explain.md has the method.
// This file chooses the table and the measure, and puts the answer together from the other files in this folder.
import { SqlError } from "../../sql/database.js";
import type { Tables } from "../../sql/tables.js";
import { listDays, type Measure, MEASURES, REQUEST_TABLES, type RequestTable, toIsoPeriod } from "../measures.js";
import { findServices } from "../services/services.js";
import { formatPeriod } from "../wording.js";
import type { Cause, Explanation, Question } from "./answer.js";
import { findScope, type Scope } from "./baseline.js";
import { type Analysis, analyzeMeasure, type FoundCause } from "./causes.js";
import { buildRowsSql, countMatches, countScope, countStatuses, round, roundCount, toFigures } from "./figures.js";
import { readSample } from "./sample.js";
import {
  describeCause,
  describeChoice,
  describeCoverage,
  describeOverallTail,
  describeStatuses,
  describeVerdict,
  describeWindow,
} from "./sentences.js";
import { toMatch } from "./spelling.js";

/**
 * How much a change of one request in each measure matters, when the question names none. A request that fails outweighs
 * one that takes e times as long, and a change in traffic often only follows from the others.
 */
const IMPORTANCE: Readonly<Record<Measure, number>> = { errors: 10, "client-errors": 2, latency: 1, traffic: 0.4 };

/** The question cannot be answered from these logs. The message says what to do. */
export class NoDataError extends Error {
  override name = "NoDataError";
}

/**
 * Answers a question. Without a table in it, web requests and telemetry's requests are both tried, and dependencies only
 * if neither has rows.
 * @throws NoDataError if the window or the baseline has no rows, and SqlError if `where` is wrong.
 */
export async function explain(tables: Tables, question: Question): Promise<Explanation> {
  const answers: RankedAnswer[] = [];
  const errors: (NoDataError | SqlError)[] = [];
  for (const table of question.table ? [question.table] : REQUEST_TABLES) {
    const hasRows = (await tables.listDates(table)).length > 0;
    if (!question.table && (!hasRows || (table === "dependencies" && answers.length > 0))) continue;
    try {
      answers.push(await explainTable(tables, table, question));
    } catch (error) {
      // A condition may name columns that only one table has.
      if (!(error instanceof NoDataError || error instanceof SqlError)) throw error;
      errors.push(error);
    }
  }
  if (answers.length > 0) return answers.reduce((best, other) => (other.rank > best.rank ? other : best)).explanation;
  throw (
    errors.find((error) => error instanceof NoDataError) ??
    errors[0] ??
    new NoDataError("These results have no requests to explain. Analyze some logs first.")
  );
}

interface RankedAnswer {
  readonly explanation: Explanation;
  /** How much the change matters. */
  readonly rank: number;
}

async function explainTable(tables: Tables, table: RequestTable, question: Question): Promise<RankedAnswer> {
  const scope = await findScope(tables, table, question);
  await checkForRows(tables, scope, question);
  const sample = await readSample(tables, scope);
  const hasDurations = scope.window.timed > 0 && scope.baseline.some(({ timed }) => timed > 0);
  if (question.measure === "latency" && !hasDurations) {
    throw new NoDataError(
      `The rows of ${table} have no durations in the window or in its baseline. Choose another --measure.`,
    );
  }
  const measures = question.measure
    ? [question.measure]
    : MEASURES.filter((measure) => measure !== "latency" || hasDurations);
  const analyses = new Map(measures.map((measure) => [measure, analyzeMeasure(sample, measure)]));
  const rankOf = (measure: Measure): number => analyses.get(measure)!.size * IMPORTANCE[measure];
  let measure = measures.reduce((best, other) => (rankOf(other) > rankOf(best) ? other : best));

  let services = await findServices(tables, scope, measure);
  // A service can stand out where no column does, so a question without a measure asks the services for latency too.
  if (services.length === 0 && rankOf(measure) === 0 && measure !== "latency" && analyses.has("latency")) {
    services = await findServices(tables, scope, "latency");
    if (services.length > 0) measure = "latency";
  }

  const analysis = analyses.get(measure)!;
  // Requests that are slow by nature make their service look slower when they become more common.
  if (analysis.causes.length > 0 && analysis.causes.every(({ kind }) => kind === "mix")) services = [];
  const toCauses = async (found: readonly FoundCause[]): Promise<Cause[]> => {
    const causes: Cause[] = [];
    for (const cause of found) causes.push(await buildCause(tables, scope, measure, cause));
    return causes;
  };
  const evidence = [
    ...(await describeChange(tables, scope, measure, analysis)),
    describeVerdict(scope, analysis),
    describeCoverage(scope),
    question.measure ? undefined : describeChoice(measure, analyses),
  ];
  const explanation: Explanation = {
    version: 1,
    table,
    measure,
    during: toIsoPeriod(scope.window),
    against: listBaselinePeriods(scope).map(toIsoPeriod),
    verdict: analysis.verdict,
    requests: roundCount(scope.window.requests),
    ...toFigures(scope, measure, countScope(scope)),
    text: describeWindow(scope, measure),
    causes: await toCauses(analysis.causes),
    alternatives: await toCauses(analysis.alternatives),
    services,
    evidence: evidence.filter((sentence) => sentence !== undefined),
  };
  return { explanation, rank: rankOf(measure) + (services.length > 0 ? Number.MIN_VALUE : 0) };
}

/** @throws NoDataError if the window or the baseline has no rows. An empty window is an answer only for traffic. */
async function checkForRows(
  tables: Tables,
  { table, window, baseline, where }: Scope,
  { measure, against }: Question,
): Promise<void> {
  const dates = await tables.listDates(table);
  if (dates.length === 0) throw new NoDataError(`The table ${table} has no rows. Choose another with --table.`);
  const extent = `Its rows are from ${dates[0]} to ${dates.at(-1)}, and times are UTC unless they have an offset.`;
  const rows = `The table ${table} has no rows${where === undefined ? "" : " that meet --where"}`;
  const isSilence =
    window.coveredMs > 0 && baseline.length > 0 && [...listDays([window])].some((date) => dates.includes(date));
  if (window.records === 0 && !(measure === "traffic" && window.coveredMs > 0)) {
    const hint = isSilence ? " To look into the silence itself, add --measure traffic." : "";
    throw new NoDataError(`${rows} ${formatPeriod(window)}. ${extent} Choose another --during.${hint}`);
  }
  if (baseline.length > 0) return;
  const place = against
    ? `${formatPeriod(against)}, outside the window`
    : "at that time on earlier days, or around the window";
  throw new NoDataError(
    `There is nothing to compare with. ${rows} ${place}. ${extent} Name a baseline with --against, or shorten --during.`,
  );
}

/** Returns the periods of the baseline, with those joined that are only pieces of one. */
function listBaselinePeriods({ baseline, baselineKind }: Scope): { from: number; to: number }[] {
  const periods: { from: number; to: number }[] = [];
  for (const { from, to } of baseline) {
    if (baselineKind !== "earlier-days" && periods.at(-1)?.to === from) periods.at(-1)!.to = to;
    else periods.push({ from, to });
  }
  return periods;
}

async function buildCause(tables: Tables, scope: Scope, measure: Measure, cause: FoundCause): Promise<Cause> {
  const { description, outcome, kind, explained, aliases } = cause;
  const counted = await countMatches(tables, scope, description, outcome);
  return {
    match: toMatch(description),
    kind,
    requests: roundCount(counted.window.requests),
    ...toFigures(scope, measure, counted),
    explained: round(explained),
    tail: counted.tail,
    aliases: aliases.map(toMatch),
    text: describeCause(scope, measure, cause, counted),
    sql: buildRowsSql(scope, measure, description),
  };
}

/** Returns the sentences that say more of what happened: the statuses of the failures, or the figures of a slow tail. */
async function describeChange(
  tables: Tables,
  scope: Scope,
  measure: Measure,
  { verdict, causes, changeInRest }: Analysis,
): Promise<(string | undefined)[]> {
  if (verdict === "unchanged" || measure === "traffic") return [];
  if (measure !== "latency") {
    return [
      describeStatuses(
        await countStatuses(
          tables,
          scope,
          measure,
          causes.map(({ description }) => description),
        ),
      ),
    ];
  }
  if (verdict !== "everywhere" || changeInRest?.kind !== "tail") return [];
  return [describeOverallTail(scope, (await countMatches(tables, scope, [], changeInRest)).tail!)];
}
