// Finds the types of exception that a role throws after a release, and never threw before it or in its history.
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { literal } from "../../sql/quoting.js";
import type { Tables } from "../../sql/tables.js";
import { countOf } from "../../terminal/wording.js";
import { periodCondition } from "../measures.js";
import type { Change } from "./answer.js";
import { lengthOf, type Plan, sideCondition } from "./plan.js";

/** The highest accepted probability that an old, rare exception falls only after the release by chance. */
const FALSE_ALARMS = 0.002;
/** Into how many moments "after" is cut. Exceptions in one moment, or in one operation, are one occasion. */
const MOMENTS = 60;
const FEWEST_OCCASIONS = 3;

interface NewType {
  readonly role: string;
  readonly type: string;
  readonly thrown: number;
  readonly occasions: number;
  /** The role's requests on each side, and the share of "after" in all its records. They are null if it has none. */
  readonly before: number | null;
  readonly after: number | null;
  readonly shareAfter: number | null;
}

/** Returns the new exceptions, and warnings for those that are too rare to tell from old ones. */
export async function findNewExceptions(
  tables: Tables,
  plan: Plan,
): Promise<{ changes: Change[]; warnings: string[] }> {
  const isAfter = buildAfterCondition(plan);
  const inScope = `${periodCondition(plan.whole)} and ${plan.scopeSql}`;
  const types = await tables.select<NewType>(
    `with thrown as (
       select coalesce(role, '') as role, coalesce(type, problem_id, '') as type, coalesce(weight, 1) as weight, time,
         coalesce(operation_id, time::varchar) as operation, coalesce(${isAfter}, false) as isAfter
       from exceptions where ${inScope}
     ), types as (
       select role, type, round(sum(weight))::double as thrown, least(count(distinct operation),
         count(distinct epoch_ms(time) // ${Math.ceil(lengthOf(plan.after) / MOMENTS)})) as occasions
       from thrown group by all having bool_and(isAfter)
     ), traffic as (
       select coalesce(role, '') as role, count(*) filter (${sideCondition(plan, "after")}) / count(*) as shareAfter,
         round(sum(coalesce(weight, 1)) filter (${sideCondition(plan, "before")}))::double as before,
         round(sum(coalesce(weight, 1)) filter (${sideCondition(plan, "after")}))::double as after
       from requests where ${inScope} group by 1
     )
     select * from types left join traffic using (role) order by thrown desc, role, type`,
  );
  // A role without requests, such as a worker, is taken to be equally busy on both sides.
  const shareOfTime = lengthOf(plan.after) / (lengthOf(plan.before) + lengthOf(plan.after));
  const isNew = ({ occasions, shareAfter }: NewType): boolean =>
    occasions >= FEWEST_OCCASIONS && (shareAfter || shareOfTime) ** occasions <= FALSE_ALARMS / types.length;
  const nameOf = ({ type }: NewType): string => withoutSecrets(type) || "(no type)";
  const describe = (found: NewType): string =>
    `${nameOf(found)}${found.role ? ` in ${withoutSecrets(found.role)}` : ""} was thrown ` +
    `${countOf(found.thrown, "time")}, and never before`;
  const toChange = (found: NewType): Change => ({
    name: nameOf(found),
    measure: "new-exception",
    direction: "worse",
    before: 0,
    after: found.thrown,
    statistic: "count",
    table: "exceptions",
    role: withoutSecrets(found.role) || null,
    requests: { before: found.before ?? 0, after: found.after ?? 0 },
    text: describe(found),
    sql:
      `select * from exceptions where ${isAfter} and coalesce(role, '') = ${literal(withoutSecrets(found.role))} ` +
      `and coalesce(type, problem_id, '') = ${literal(withoutSecrets(found.type))}`,
  });
  const rare = types.filter((found) => !isNew(found));
  return {
    changes: types.filter(isNew).map(toChange),
    warnings: rare.map((found) => `${describe(found)}, but on too few occasions to tell it from an old, rare one.`),
  };
}

/** Returns the SQL condition for the exceptions of "after". One without a version has that of its request. */
function buildAfterCondition(plan: Plan): string {
  if (!plan.versions) return periodCondition(plan.after);
  const operations = `select operation_id from requests where ${sideCondition(plan, "after")}`;
  return `${periodCondition(plan.after)} and coalesce(app_version = ${literal(plan.versions.new)}, operation_id in (${operations}))`;
}
