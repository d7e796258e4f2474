// Finds the rows of a timeline: first those that hold the term, and then, round by round, those that share a
// correlation id with a row that was found.
import { BEFORE_CORRELATION_ID, canFollow, type IdRole, listKeyWords, patternOfValue, rolesLink } from "./ids.js";
import { type LogRow, type Needles, type Patterns, readMatchingRows, type Scope } from "./rows.js";
import type { Term } from "./term.js";

/** The most rounds of following ids. Each reads the tables again, and a chain from edge to database takes about four. */
export const MAX_ROUNDS = 10;
/**
 * An id that more operations or web requests hold than this is a constant, such as a session's, and is not followed.
 * A request that is retried, and logged at each of several hops, stays below both. Operation ids are exempt.
 */
const MAX_OPERATIONS_PER_ID = 10;
const MAX_WEB_REQUESTS_PER_ID = 25;
/** A round reads this many rows whatever the limit, to recognise constants. It skips as many before it starts over. */
const MIN_ROWS_PER_ROUND = 2000;
const IDS_PER_EXPRESSION = 200;

export interface Found {
  /** The rows in order of time. If there are more than the limit, these are the earliest. */
  readonly rows: readonly LogRow[];
  readonly truncated: boolean;
  /** The ids that were not followed, because too many requests hold them. */
  readonly constants: ReadonlySet<string>;
  /** Whether ids were left to follow after the last round. */
  readonly ranOutOfRounds: boolean;
}

/** Some ids, each with the roles in which the rows found so far hold it. */
type WantedIds = Map<string, IdRole[]>;

export async function findRows(scope: Scope, term: Term, limit: number): Promise<Found> {
  let rows = await readRowsWithTerm(scope, term, limit);
  const followed = new Set(term.coveredId === undefined ? [] : [`operation ${term.coveredId}`]);
  const constants = new Set<string>();
  let wanted = takeNewIds(rows, followed);
  for (let round = 0; round < MAX_ROUNDS && wanted.size > 0; round++) {
    const linked = await readLinkedRows(scope, wanted, constants, limit);
    const distinct = new Map([...rows, ...linked].map((row) => [row.key, row]));
    // One row beyond the limit is kept, as the sign that there are more.
    rows = [...distinct.values()].sort((a, b) => a.time - b.time || (a.key < b.key ? -1 : 1)).slice(0, limit + 1);
    wanted = takeNewIds(rows, followed);
  }
  return { rows: rows.slice(0, limit), truncated: rows.length > limit, constants, ranOutOfRounds: wanted.size > 0 };
}

async function readRowsWithTerm(scope: Scope, term: Term, limit: number): Promise<LogRow[]> {
  const rows: LogRow[] = [];
  const needles = { expressions: [term.patterns.join("|")], words: [] };
  for await (const row of readMatchingRows(scope, { inColumns: needles, inFields: needles })) {
    if (term.matches(row)) rows.push(row);
    if (rows.length > limit) break;
  }
  return rows;
}

/** Returns the ids of the rows that are still to be followed, and adds each to `followed`, as its role and value. */
function takeNewIds(rows: readonly LogRow[], followed: Set<string>): WantedIds {
  const wanted: WantedIds = new Map();
  for (const { value, role } of rows.flatMap((row) => row.ids.filter(canFollow))) {
    // An operation id leads to every row that holds it. So does a correlation id, unless it proved constant.
    if ([role, "operation"].some((done) => followed.has(`${done} ${value}`))) continue;
    if (role !== "operation" && followed.has(`correlation ${value}`)) continue;
    followed.add(`${role} ${value}`);
    wanted.set(value, [...(wanted.get(value) ?? []), role]);
  }
  return wanted;
}

/** Reads the earliest rows that a wanted id leads to. An id that proves constant moves from `wanted` to `constants`. */
async function readLinkedRows(
  scope: Scope,
  wanted: WantedIds,
  constants: Set<string>,
  limit: number,
): Promise<LogRow[]> {
  const listLinks = (row: LogRow): string[] =>
    row.ids.filter(({ value, role }) => wanted.get(value)?.some((held) => rolesLink(held, role))).map((id) => id.value);
  const holders = new HolderCounts();
  const wantedAtStart = wanted.size;
  let linked: LogRow[] = [];
  let skipped = 0;
  for await (const row of readMatchingRows(scope, toPatterns(wanted))) {
    const links = new Set(listLinks(row));
    if (links.size > 0) linked.push(row);
    else skipped++;
    for (const id of links) {
      if (wanted.get(id)!.includes("operation") || !holders.addAndCheckIfConstant(id, row)) continue;
      wanted.delete(id);
      constants.add(id);
      linked = linked.filter((other) => listLinks(other).length > 0);
    }
    if (linked.length > Math.max(limit, MIN_ROWS_PER_ROUND)) break;
    // A constant may be in every row of the logs, so a new search without it is quicker than skipping them all.
    if (skipped > MIN_ROWS_PER_ROUND && wanted.size < wantedAtStart) {
      return readLinkedRows(scope, wanted, constants, limit);
    }
  }
  return linked;
}

/** Counts the operations and the web requests that hold each id. */
class HolderCounts {
  readonly #holders = new Map<string, { operations: Set<string>; webRequests: number }>();

  addAndCheckIfConstant(id: string, row: LogRow): boolean {
    if (row.ids.some(({ value, role }) => value === id && role === "operation")) return false;
    const holders = this.#holders.get(id) ?? { operations: new Set<string>(), webRequests: 0 };
    this.#holders.set(id, holders);
    if (row.operation !== undefined) holders.operations.add(row.operation);
    if (row.table === "web_requests") holders.webRequests++;
    return holders.operations.size > MAX_OPERATIONS_PER_ID || holders.webRequests > MAX_WEB_REQUESTS_PER_ID;
  }
}

/** Returns the patterns for some ids. One from an unnamed field is looked for only where a correlation id can be. */
function toPatterns(wanted: WantedIds): Patterns {
  const named: string[] = [];
  const unnamed: string[] = [];
  for (const [value, roles] of wanted) (roles.every((role) => role === "unnamed") ? unnamed : named).push(value);
  const { expressions, words } = toNeedles(named);
  return {
    inColumns: toNeedles([...wanted.keys()]),
    inFields: { expressions: [...expressions, ...toExpressions(unnamed, BEFORE_CORRELATION_ID)], words },
  };
}

/** Looks for a few ids with a regular expression, and for many by their words, since a large expression is slow. */
function toNeedles(ids: readonly string[]): Needles {
  if (ids.length <= IDS_PER_EXPRESSION) return { expressions: toExpressions(ids), words: [] };
  const withoutWords = ids.filter((id) => listKeyWords(id).length === 0);
  return { expressions: toExpressions(withoutWords), words: ids.flatMap(listKeyWords) };
}

function toExpressions(ids: readonly string[], before = ""): string[] {
  const expressions: string[] = [];
  for (let start = 0; start < ids.length; start += IDS_PER_EXPRESSION) {
    expressions.push(
      `${before}(?:${ids
        .slice(start, start + IDS_PER_EXPRESSION)
        .map(patternOfValue)
        .join("|")})`,
    );
  }
  return expressions;
}
