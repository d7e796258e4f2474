// Runs `logsluice query`: the user's SQL, in DuckDB, over the Parquet tables of a results folder or storage account.
import { text } from "node:stream/consumers";
import { UsageError } from "../errors.js";
import type { Rows } from "../sql/database.js";
import { openResults } from "../sql/open.js";
import type { DayRange } from "../sql/results.js";
import { Tables } from "../sql/tables.js";
import type { Location } from "../storage/location.js";
import { type OutputFormat, printRows, type Value } from "../terminal/output.js";
import { announceDownload, printingSqlErrors } from "./sql-messages.js";

/** The flags of `logsluice query`. */
export interface QueryOptions extends DayRange {
  readonly from?: string;
  readonly output: OutputFormat;
}

/** The number of rows after which a printed table ends and the next one starts. */
const ROWS_PER_PAGE = 10_000;

/** Runs the SQL in `argument`, or from standard input if that is `-`, and prints the rows. */
export async function query(argument: string, options: QueryOptions): Promise<void> {
  const { since, until, output } = options;
  if (since && until && since > until) throw new UsageError(`--since ${since} is later than --until ${until}.`);
  const location = await openResults(options.from);
  const sql = argument === "-" ? await text(process.stdin) : argument;
  await printingSqlErrors(() =>
    runQuery(location, sql, options, (rows) =>
      output === "table" ? printPages(rows) : printRows(output, rows.columns, rows.batches),
    ),
  );
}

/**
 * Runs SQL over the table files of the given days, and passes the result to `consume`. An account's files are first
 * downloaded to the local cache. The rows can be read only until the promise of `consume` settles.
 */
export function runQuery<T>(
  location: Location,
  sql: string,
  range: DayRange,
  consume: (rows: Rows) => Promise<T>,
): Promise<T> {
  const run = async (tables: Tables): Promise<T> => {
    await tables.load(await tables.database.tablesUsedBy(sql), range);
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
