// Traces an id, an address or a user through all tables. This file chooses the days to search, and puts the answer
// together from the other files in this folder. docs/investigating.md has the method.
import { DAY_MS, isoTime, MINUTE_MS } from "../../../shared/base/calendar.js";
import { joinWithAnd } from "../../../shared/findings/wording/words.js";
import { withoutSecrets } from "../../../shared/rows/scrub/secrets.js";
import { TABLE_NAMES, type TableName } from "../../../shared/rows/tables.js";
import type { Tables } from "../../sql/tables.js";
import { countOf } from "../../terminal/wording.js";
import type { Period } from "../../times.js";
import { periodCondition, toIsoPeriod } from "../measures.js";
import { formatDuration, formatPeriod } from "../wording.js";
import { DEFAULT_ACCOUNT_DAYS, DEFAULT_LIMIT, type Question, type Timeline } from "./answer.js";
import { isPlaceholder } from "./ids.js";
import { linkParents, type TreeNode } from "./parents.js";
import { type Found, findRows, MAX_ROUNDS } from "./search.js";
import { parseTerm } from "./term.js";
import { toTimelineRows } from "./timeline.js";

/** If a row is this near to an end of the period, its operation may go on beyond that end. */
const NEAR_END_MS = MINUTE_MS;
const NOTHING_FOUND: Found = { rows: [], truncated: false, constants: new Set(), ranOutOfRounds: false };

/** Answers a question. If nothing matches, the timeline has no rows, and its text says what was searched. */
export async function trace(tables: Tables, question: Question): Promise<Timeline> {
  const { limit = DEFAULT_LIMIT } = question;
  const typed = question.term.trim();
  const term = parseTerm(typed);
  const datesByTable = await Promise.all(TABLE_NAMES.map((table) => tables.listDates(table)));
  const dates = [...new Set(datesByTable.flat())].sort();
  const defaultPeriod = question.during ? undefined : chooseDefaultPeriod(tables, dates);
  const period = question.during ?? defaultPeriod;
  const days = new Set(dates.filter((date) => !period || overlapsDay(period, date)));
  const names = TABLE_NAMES.filter((_, index) => datesByTable[index]!.some((date) => days.has(date)));

  await tables.load(names, days);
  const scope = { tables, names, condition: period ? periodCondition(period) : "true" };
  const canMatch = names.length > 0 && !isPlaceholder(typed);
  const found = canMatch ? await findRows(scope, term, limit) : NOTHING_FOUND;
  const nodes = linkParents(found.rows, found.constants);

  const shownTerm = withoutSecrets(typed);
  const when = period ? ` ${formatPeriod(period)}` : "";
  return {
    version: 1,
    term: shownTerm,
    during: period ? toIsoPeriod(period) : null,
    truncated: found.truncated,
    text:
      nodes.length > 0
        ? `${countOf(nodes.length, "row")} for ${shownTerm}${when}`
        : `Nothing matches ${shownTerm}${when}. ${describeSearch(typed, term.places, names, dates)}`,
    notes: [
      defaultPeriod &&
        `Only the account's latest ${DEFAULT_ACCOUNT_DAYS} days with rows were searched. ` +
          `To search further back, give --during, such as --during ${dates[0]}..now.`,
      ...describeGaps(found, period, limit),
      ...describeTree(nodes),
    ].filter((note) => typeof note === "string"),
    rows: toTimelineRows(nodes, term),
  };
}

/** Returns the latest days of an account that has many. Returns undefined if all days are to be searched. */
function chooseDefaultPeriod({ location }: Tables, dates: readonly string[]): Period | undefined {
  if (location.kind !== "account" || dates.length <= DEFAULT_ACCOUNT_DAYS) return undefined;
  return { from: Date.parse(dates.at(-DEFAULT_ACCOUNT_DAYS)!), to: Date.parse(dates.at(-1)!) + DAY_MS };
}

const overlapsDay = ({ from, to }: Period, date: string): boolean =>
  Date.parse(date) < to && from < Date.parse(date) + DAY_MS;

function describeSearch(typed: string, places: string, names: readonly TableName[], dates: readonly string[]): string {
  if (dates.length === 0) return "These results have no rows. Analyze some logs first.";
  if (isPlaceholder(typed)) return "Logs write that value where they have none, so it identifies nothing.";
  const extent = `The results have rows from ${dates[0]} to ${dates.at(-1)}`;
  if (names.length === 0) return `${extent}, but none in that period. Choose another --during.`;
  return `It was looked for ${places}. The search covered ${joinWithAnd(names)}. ${extent}.`;
}

/** Returns a sentence for each reason why related rows may be missing. */
function describeGaps(found: Found, period: Period | undefined, limit: number): (string | false)[] {
  const { rows, truncated, constants, ranOutOfRounds } = found;
  const isNearEnd =
    period !== undefined && rows.some(({ time }) => Math.min(time - period.from, period.to - time) < NEAR_END_MS);
  return [
    truncated &&
      `The timeline is cut at its limit of ${countOf(limit, "row")}, at ${isoTime(rows.at(-1)!.time)}. ` +
        "To see later rows, narrow --during or raise --limit.",
    isNearEnd && "Some rows are within a minute of an end of the period. Widen --during to see what lies beyond it.",
    constants.size > 0 &&
      `The search did not follow ${countOf(constants.size, "id")} that many other requests hold too.`,
    ranOutOfRounds && `Ids were followed for ${MAX_ROUNDS} steps. To go further, trace an id of the last rows.`,
  ];
}

/** Returns a sentence for each thing in the tree that could mislead. */
function describeTree(nodes: readonly TreeNode[]): (string | false)[] {
  let skewMs = 0;
  let precedesWebRequest = false;
  for (const { row, parent } of nodes) {
    if (parent?.row.table === "web_requests" && row.time < parent.row.time) precedesWebRequest = true;
    // Only telemetry has the time at which a step started, so web requests are passed over.
    let caller = parent;
    while (caller?.row.table === "web_requests") caller = caller.parent;
    if (caller && row.table !== "web_requests") skewMs = Math.max(skewMs, caller.row.time - row.time);
  }
  return [
    precedesWebRequest &&
      "Times are as logged. Most web logs have the end of a request, so a child may have an earlier time.",
    skewMs > 0 &&
      `A row starts ${formatDuration(skewMs)} before the step that caused it, so the machines' clocks may differ.`,
    nodes.some(({ parentMissing }) => parentMissing) &&
      "A parent that was not found may have been sampled out, or may be in a log or a period that was not searched.",
  ];
}
