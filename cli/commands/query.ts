// Runs `logsluice query`: the user's SQL, in DuckDB, over the Parquet tables of a results folder or storage account.
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { concurrently } from "../../shared/base/concurrently.js";
import { UsageError } from "../errors.js";
import { type OutputFormat, printRows, type Value } from "../terminal/output.js";
import { fail, printNote } from "../terminal/terminal.js";
import type { Location } from "../storage/location.js";
import { countOf, formatBytes } from "../terminal/wording.js";
import { TableCache } from "../sql/cache.js";
import { Database, type Rows, SqlError } from "../sql/database.js";
import { NO_TABLES, openResults } from "../sql/open.js";
import { type DayRange, isWithin, lacksTables, listTableFiles, readRowCounts, readSchema } from "../sql/results.js";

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
  try {
    await runQuery(location, sql, options, (rows) =>
      output === "table" ? printPages(rows) : printRows(output, rows.columns, rows.batches),
    );
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    // Print the message line by line, since DuckDB marks the mistake with a caret on the line below it.
    const [first, ...rest] = error.message.split("\n");
    fail(first!);
    rest.forEach(printNote);
  }
}

/**
 * Runs SQL over the table files of the given days, and passes the result to `consume`. An account's files are first
 * downloaded to the local cache. The rows can be read only until the promise of `consume` settles.
 */
export async function runQuery<T>(
  location: Location,
  sql: string,
  range: DayRange,
  consume: (rows: Rows) => Promise<T>,
): Promise<T> {
  const { results } = location;
  if (await lacksTables(results, await readRowCounts(results))) throw new Error(NO_TABLES);

  const database = await Database.open();
  let cache: TableCache | undefined;
  // Ctrl-C, or a closed output pipe, ends the process without running `finally`, so clean up on exit as well.
  const abandon = (): void => {
    database.abandon();
    cache?.close();
  };
  process.once("exit", abandon);
  try {
    const used = await database.tablesUsedBy(sql);
    if (location.kind === "account") cache = new TableCache(results, location.root);
    const files = await (cache?.fetch(used, range, announceDownload) ?? listFilesInFolder(location, used, range));
    // Unused tables are defined too, without files, since a query may look any of them up in DuckDB's catalogue.
    const tables = await concurrently(TABLE_NAMES, async (table) => ({
      table,
      schema: await readSchema(results, table),
      files: files.get(table) ?? [],
    }));
    await database.define(tables);
    return await consume(await database.query(sql));
  } finally {
    process.off("exit", abandon);
    database.close();
    cache?.close();
  }
}

async function listFilesInFolder(
  { results, root }: Location,
  tables: readonly TableName[],
  range: DayRange,
): Promise<Map<TableName, string[]>> {
  const pathOf = ({ name }: { name: string }): string => join(root, name);
  const paths = new Map<TableName, string[]>();
  for (const table of tables) {
    const files = (await listTableFiles(results, table)).filter(({ date }) => isWithin(date, range));
    paths.set(table, files.map(pathOf));
  }
  return paths;
}

function announceDownload(files: number, bytes: number): void {
  printNote(`Fetching ${countOf(files, "file")} (${formatBytes(bytes)}).`);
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
