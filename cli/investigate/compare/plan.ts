// Decides which rows of a table count as "before" and "after" a release, and loads the days that are needed.
import { dateOf, DAY_MS, HOUR_MS, isoTime, MINUTE_MS } from "../../../shared/base/calendar.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { literal } from "../../sql/quoting.js";
import type { Tables } from "../../sql/tables.js";
import { listSome } from "../../terminal/wording.js";
import type { Period } from "../../times.js";
import { listDays, periodCondition, timeLiteral } from "../measures.js";
import { type BeforeAndAfter, CannotCompareError, type ComparedTable, type Versions } from "./answer.js";

/** The longest "after", unless `since` makes "before" longer. Later rows would show later releases too. */
const LONGEST_AFTER_MS = DAY_MS;
/** The shortest default "before", so that a gate that runs minutes after a release still has a baseline. */
const SHORTEST_BEFORE_MS = HOUR_MS;
/** How many earlier days show the usual drift. */
export const HISTORY_DAYS = 7;
/** How many of the latest days are searched for two versions, at each attempt. */
const SEARCHED_DAYS = [8, 32, Infinity];

export interface Plan extends BeforeAndAfter<Period> {
  readonly table: ComparedTable;
  /** Everything that is read: the history, and both sides. */
  readonly whole: Period;
  /** Set if rows are told apart by their version as well as by their time. */
  readonly versions?: Versions;
  /** An SQL condition for the rows that take part at all. */
  readonly scopeSql: string;
  readonly isSideBySide: boolean;
}

export const lengthOf = ({ from, to }: Period): number => to - from;

/** Returns the SQL condition for the rows of one side. */
export function sideCondition(plan: Plan, side: "before" | "after"): string {
  const version = plan.versions?.[side === "before" ? "old" : "new"];
  return periodCondition(plan[side]) + (version === undefined ? "" : ` and app_version = ${literal(version)}`);
}

/** Loads the days of a plan. Telemetry's exceptions are loaded with its requests. */
export function loadPlan(tables: Tables, { table, whole }: Plan): Promise<void> {
  return tables.load(table === "requests" ? [table, "exceptions"] : [table], listDays([whole]));
}

/**
 * Plans the comparison of the time before a moment with the time after it.
 * @throws CannotCompareError if the table has no rows on one side.
 */
export async function planAtTime(tables: Tables, table: ComparedTable, at: number, since?: number): Promise<Plan> {
  const longest = Math.max(LONGEST_AFTER_MS, at - (since ?? at));
  const reach = { from: since ?? at - longest, to: at + longest };
  await tables.load([table], listDays([reach]));
  const [found] = await tables.select<{ first: number | null; last: number | null }>(
    `select epoch_ms(min(time)) as first, epoch_ms(max(time)) as last from ${table} where ${periodCondition(reach)}`,
  );
  const { first, last } = found!;
  if (first === null || last === null || last < at || first >= at) {
    const dates = await tables.listDates(table);
    const problem =
      last === null
        ? "near"
        : last < at
          ? `after its last one, at ${isoTime(last)}, and so none in the day after`
          : `before its first one, at ${isoTime(first!)}, and so none in the period before`;
    const advice = last !== null && last >= at ? "give an earlier --since" : "analyze newer logs";
    throw new CannotCompareError(
      `The table ${table} has no rows ${problem} ${isoTime(at)}. Its days are ${dates[0]} to ${dates.at(-1)}. ` +
        `Choose an --at with logs on both sides (UTC unless it has an offset), or ${advice}.`,
    );
  }
  const after = { from: at, to: roundUp(last) };
  const before = { from: since ?? Math.max(startOfBefore(at, after), roundDown(first)), to: at };
  return { table, before, after, whole: withHistory(before, after), scopeSql: "true", isSideBySide: false };
}

const roundDown = (time: number): number => Math.floor(time / MINUTE_MS) * MINUTE_MS;
const roundUp = (time: number): number => roundDown(time) + MINUTE_MS;

const startOfBefore = (end: number, after: Period): number => end - Math.max(SHORTEST_BEFORE_MS, lengthOf(after));

const withHistory = (earlier: Period, later: Period): Period => ({
  from: earlier.from - HISTORY_DAYS * DAY_MS,
  to: Math.max(earlier.to, later.to),
});

/**
 * Plans the comparison of two versions, in the roles that ran both. Versions that mostly ran at the same time are
 * compared over that time alone, which leaves no room for drift.
 * @throws CannotCompareError if a version is unknown, or if no role ran both.
 */
export async function planForVersions(tables: Tables, versions: Versions, since?: number): Promise<Plan> {
  const recent = since === undefined ? "true" : `time >= ${timeLiteral(since)}`;
  await loadDaysWithVersions(tables, versions, recent, since);
  const scopeSql = await findSharedRoles(tables, versions, recent);
  const measure = async (version: string, condition = "true"): Promise<Period & { records: number }> => {
    const [row] = await tables.select<{ first: number; last: number; records: number }>(
      `select epoch_ms(min(time)) as first, epoch_ms(max(time)) as last, count(*) as records from requests
       where app_version = ${literal(version)} and ${scopeSql} and ${recent} and ${condition}`,
    );
    return { from: roundDown(row!.first), to: roundUp(row!.last), records: row!.records };
  };
  const [old, current] = [await measure(versions.old), await measure(versions.new)];
  const common = { table: "requests", versions, scopeSql } as const;

  const overlap = { from: Math.max(old.from, current.from), to: Math.min(old.to, current.to) };
  if (lengthOf(overlap) > 0) {
    const shared = periodCondition(overlap);
    const counts = [await measure(versions.old, shared), await measure(versions.new, shared)];
    // A rolling deployment overlaps too, and so does one stray instance, but neither leaves enough rows to compare.
    if (Math.min(...counts.map(({ records }) => records)) >= Math.min(old.records, current.records) / 2) {
      const whole = withHistory(overlap, overlap);
      return { ...common, before: overlap, after: overlap, whole, isSideBySide: true };
    }
  }

  // NEW is the earlier version if it was rolled back to OLD.
  const isInOrder = old.from <= current.from;
  const [first, second] = isInOrder ? [old, current] : [current, old];
  const longest = Math.max(LONGEST_AFTER_MS, second.from - (since ?? second.from));
  const later = { from: second.from, to: Math.min(second.to, second.from + longest) };
  const start = since ?? startOfBefore(Math.min(first.to, second.from), later);
  const earlier = { from: Math.max(first.from, start), to: Math.min(first.to, later.to) };
  const [before, after] = isInOrder ? [earlier, later] : [later, earlier];
  return { ...common, before, after, whole: withHistory(earlier, later), isSideBySide: false };
}

/** Loads the latest days of `requests`, and earlier ones only while a version is missing or may have begun earlier. */
async function loadDaysWithVersions(tables: Tables, versions: Versions, recent: string, since?: number): Promise<void> {
  const dates = (await tables.listDates("requests")).filter((date) => since === undefined || date >= dateOf(since));
  let known: string[] = [];
  for (const count of SEARCHED_DAYS) {
    await tables.load(["requests"], new Set(dates.slice(-count)));
    const rows = await tables.select<{ version: string; firstDate: string }>(
      `select app_version as version, min(date)::varchar as firstDate from requests
       where app_version is not null and ${recent} group by 1`,
    );
    known = rows.map(({ version }) => version);
    const wanted = rows.filter(({ version }) => version === versions.old || version === versions.new);
    const isComplete = count >= dates.length;
    if (wanted.length === 2 && (isComplete || wanted.some(({ firstDate }) => firstDate > dates.at(-count)!))) return;
    if (isComplete) break;
  }
  const when = since === undefined ? "" : ` since ${isoTime(since)}`;
  if (known.length === 0) {
    throw new CannotCompareError(
      `No request${when} has an app_version, which only telemetry records. Give the time of the release with --at.`,
    );
  }
  const missing = [versions.old, versions.new].filter((version) => !known.includes(version));
  throw new CannotCompareError(
    `No request${when} has the version ${missing.join(" or ")}. The versions are ${withoutSecrets(listSome(known))}. ` +
      "Give two of those, or analyze newer logs.",
  );
}

/** Returns the SQL condition for the roles that ran both versions. */
async function findSharedRoles(tables: Tables, versions: Versions, recent: string): Promise<string> {
  const roles = await tables.select<{ role: string }>(
    `select coalesce(role, '') as role from requests
     where app_version in (${literal(versions.old)}, ${literal(versions.new)}) and ${recent}
     group by 1 having count(distinct app_version) = 2 order by 1`,
  );
  if (roles.length > 0) return `coalesce(role, '') in (${roles.map(({ role }) => literal(role)).join(", ")})`;
  throw new CannotCompareError(
    `No role ran both ${versions.old} and ${versions.new}. Give two versions of one role, or a time with --at.`,
  );
}
