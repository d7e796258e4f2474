// Runs `logsluice query`: the user's SQL, in DuckDB, over the Parquet tables of a results folder or storage account.
import { text } from "node:stream/consumers";
import { dateOf, DAY_MS } from "../../shared/base/calendar.js";
import { UsageError } from "../errors.js";
import type { Rows } from "../sql/database.js";
import { openResults } from "../sql/open.js";
import type { DayRange, TimeBounds } from "../sql/results.js";
import { Tables } from "../sql/tables.js";
import type { Location } from "../storage/location.js";
import { type OutputFormat, printRows, type Value } from "../terminal/output.js";
import { namesWholeDay, parseTime } from "../times.js";
import { announceDownload, printingSqlErrors } from "./sql-messages.js";

/** The flags of `logsluice query`. */
export interface QueryOptions {
  readonly since?: string;
  readonly until?: string;
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The rows that a query reads: those of some days, and within those days perhaps only those of some times. */
export interface QueryRange extends DayRange {
  readonly times?: TimeBounds;
}

/** The number of rows after which a printed table ends and the next one starts. */
const ROWS_PER_PAGE = 10_000;

/** Runs the SQL in `argument`, or from standard input if that is `-`, and prints the rows. */
export async function query(argument: string, options: QueryOptions): Promise<void> {
  const { output } = options;
  const range = parseQueryRange(options, Date.now());
  const location = await openResults(options.from);
  const sql = argument === "-" ? await text(process.stdin) : argument;
  await printingSqlErrors(() =>
    runQuery(location, sql, range, (rows) =>
      output === "table" ? printPages(rows) : printRows(output, rows.columns, rows.batches),
    ),
  );
}

/**
 * Returns the range that `--since` and `--until` name. `--until` includes a whole day, and excludes a time.
 * @throws UsageError if the range is empty.
 */
function parseQueryRange({ since, until }: QueryOptions, now: number): QueryRange {
  const endsWithDay = until !== undefined && namesWholeDay(until);
  const from = since === undefined ? undefined : parseTime(since, now);
  const to = until === undefined ? undefined : parseTime(until, now) + (endsWithDay ? DAY_MS : 0);
  if (from !== undefined && to !== undefined && from >= to) {
    const relation = from === to && !endsWithDay ? "the same time as" : "later than";
    throw new UsageError(`--since ${since} is ${relation} --until ${until}.`);
  }
  // A bound at midnight needs no test of each row, since the files are split by day.
  const unlessMidnight = (time: number | undefined): number | undefined =>
    time !== undefined && time % DAY_MS !== 0 ? time : undefined;
  return {
    since: from === undefined ? undefined : dateOf(from),
    until: to === undefined ? undefined : dateOf(to - 1),
    times: { from: unlessMidnight(from), to: unlessMidnight(to) },
  };
}

/**
 * Runs SQL over the table files of the given days, and passes the result to `consume`. An account's files are first
 * downloaded to the local cache. The rows can be read only until the promise of `consume` settles.
 */
export function runQuery<T>(
  location: Location,
  sql: string,
  range: QueryRange,
  consume: (rows: Rows) => Promise<T>,
): Promise<T> {
  const run = async (tables: Tables): Promise<T> => {
    await tables.load(await tables.database.tablesUsedBy(sql), range, range.times);
    return consume(await tables.database.query(sql));
  };
  return Tables.use(location, run, announceDownload);
}

/** Prints a long result as several tables, since a table must hold all its rows in memory to set its column widths. */
async function printPages({ columns, batches }: Rows): Promise<void> {
  let page: Value[][] = [];
  for await (const batch of batches) {
    if (page.length >= ROWS_PER_PAGE) {
      await printRows("table", columns, [page]);
      page = [];
    }
    page.push(...batch);
  }
  await printRows("table", columns, [page]);
}
