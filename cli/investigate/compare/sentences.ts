// Turns what `compare` found in one table into changes, sentences and warnings.
import { sumOf } from "../../../shared/findings/statistics.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { literal } from "../../sql/quoting.js";
import { countOf, formatNumber } from "../../terminal/wording.js";
import { toIsoPeriod } from "../measures.js";
import { capitalize, formatDuration, formatPeriod, formatShare } from "../wording.js";
import type { BeforeAndAfter, Change, ComparedPeriods, Statistic } from "./answer.js";
import { COLUMNS, type Group, type Outcome } from "./counts.js";
import { countRecords, type Finding, groupByRoute, groupStrata } from "./judge.js";
import { type Plan, sideCondition } from "./plan.js";

const NOUNS = {
  web_requests: { rows: "web requests", routes: "routes", owner: "site" },
  requests: { rows: "requests in telemetry", routes: "operations", owner: "role" },
} as const;

const STATISTICS: Readonly<Record<Outcome, Statistic>> = {
  errors: "share",
  typical: "geometric-mean",
  p95: "p95",
  p99: "p99",
};

/** The fewest records on one side for which a warning says that the other side has none. */
const FEWEST_RECORDS_MISSED = 30;
/** The share of failures from which a route without a "before" gets a warning. */
const FAILING_SHARE = 0.05;

function addUpShown(group: Group, side: "before" | "after", field: "weight" | "total"): number {
  return sumOf(group.flatMap(({ cells }) => cells.map((cell) => (cell.side === side ? cell.shown.errors[field] : 0))));
}

const countRequests = (group: Group): BeforeAndAfter<number> => ({
  before: Math.round(addUpShown(group, "before", "weight")),
  after: Math.round(addUpShown(group, "after", "weight")),
});

export function describePeriods(plan: Plan, strata: Group): ComparedPeriods {
  const { table, before, after, versions, isSideBySide } = plan;
  const requests = countRequests(strata);
  const [ofOld, ofNew] = versions ? [` of version ${versions.old}`, ` of version ${versions.new}`] : ["", ""];
  const text =
    `Compared ${formatNumber(requests.after)} ${NOUNS[table].rows}${ofNew} ${formatPeriod(after)} with ` +
    `${formatNumber(requests.before)}${ofOld} ${isSideBySide ? "at the same time" : formatPeriod(before)}`;
  return { table, before: toIsoPeriod(before), after: toIsoPeriod(after), sideBySide: isSideBySide, requests, text };
}

const nameRoute = (group: Group): string => withoutSecrets(group[0]!.route) || "(no name)";
const placeIn = (owner: string): string => (owner ? ` in ${withoutSecrets(owner)}` : "");

export function toChange(plan: Plan, finding: Finding): Change {
  const { group, level, isRemainder, outcome, isWorse, figures } = finding;
  const nouns = NOUNS[plan.table];
  const owner = level === "all" ? "" : group[0]!.owner;
  const together = `${isRemainder ? "other" : "all"} ${nouns.routes}`;
  const subject =
    level === "route" ? nameRoute(group) + placeIn(owner) : `${capitalize(together)}${placeIn(owner)} together`;
  const requests = countRequests(group);
  return {
    name: level === "route" ? nameRoute(group) : `(${together})`,
    measure: outcome === "errors" ? "errors" : "latency",
    direction: isWorse ? "worse" : "better",
    before: Number(figures.before.toPrecision(4)),
    after: Number(figures.after.toPrecision(4)),
    statistic: STATISTICS[outcome],
    table: plan.table,
    [nouns.owner]: withoutSecrets(owner) || null,
    requests,
    text: `${subject}: ${describeFigures(finding)} (${countOf(requests.before, "request")} before, ${formatNumber(requests.after)} after)`,
    sql: buildRowsSql(plan, finding),
  };
}

function describeFigures({ outcome, figures: { before, after } }: Finding): string {
  if (outcome === "errors") return `errors went from ${formatShare(before)} to ${formatShare(after)}`;
  const what = outcome === "typical" ? "the typical duration" : `the ${outcome.slice(1)}th percentile`;
  return `${what} went from ${formatDuration(before)} to ${formatDuration(after)}`;
}

/** Returns a query for the rows of "after". For routes that are taken together, it selects their whole site or prefix. */
function buildRowsSql(plan: Plan, { group, level }: Finding): string {
  const columns = COLUMNS[plan.table];
  const { owner, route, isPooled } = group[0]!;
  const matches = (sql: string, value: string): string => {
    const safe = withoutSecrets(value);
    if (safe === value) return value === "" ? `${sql} is null` : `${sql} = ${literal(value)}`;
    const kept = [...value].findIndex((character, index) => character !== [...safe][index]);
    return `starts_with(${sql}, ${literal([...safe].slice(0, kept).join(""))})`;
  };
  const conditions = [sideCondition(plan, "after")];
  if (level !== "all") conditions.push(matches(columns.owner, owner));
  if (level === "route" && !isPooled) conditions.push(matches(columns.route, route));
  if (level === "route" && isPooled) {
    conditions.push(`starts_with(${columns.route}, ${literal(withoutSecrets(route.slice(0, -1)))})`);
  }
  return `select * from ${plan.table} where ${conditions.join(" and ")}`;
}

export const describeDoubt = (plan: Plan, finding: Finding): string =>
  `${toChange(plan, finding).text}. That is not counted, since a short burst, a few clients or the usual drift could explain it.`;

/** Returns warnings for what has only one side: sites that fell silent, and new routes that fail. */
export function describeUnmatched(plan: Plan, strata: Group): string[] {
  const isOnly = (group: Group, side: "before" | "after"): boolean =>
    countRecords(group, side) >= FEWEST_RECORDS_MISSED &&
    countRecords(group, side === "before" ? "after" : "before") === 0;
  const silent = groupStrata(strata, ({ owner }) => owner).filter((group) => isOnly(group, "before"));
  const failedShare = (group: Group): number =>
    addUpShown(group, "after", "total") / addUpShown(group, "after", "weight");
  const failing = groupByRoute(strata).filter((group) => isOnly(group, "after") && failedShare(group) >= FAILING_SHARE);
  return [
    ...silent.map(
      (group) =>
        `The ${NOUNS[plan.table].owner} ${withoutSecrets(group[0]!.owner) || "without a name"} had ` +
        `${countOf(countRequests(group).before, "request")} before, and none after. Check that it runs, and that its logs arrive.`,
    ),
    ...failing.map(
      (group) =>
        `${nameRoute(group)}${placeIn(group[0]!.owner)} has no requests before to compare with, and ` +
        `${formatShare(failedShare(group))} of its ${countOf(countRequests(group).after, "request")} failed.`,
    ),
  ];
}
