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

export interface QueryOptions extends DayRange {
  readonly from?: string;
  readonly output: OutputFormat;
}

const ROWS_PER_PAGE = 10_000;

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
    // DuckDB's message points at the mistake from the line below, so its lines are kept.
    const [first, ...rest] = error.message.split("\n");
    fail(first!);
    rest.forEach(printNote);
  }
}

/** The rows can be read until `consume` settles. */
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
  // Ctrl-C, or a reader that leaves early, ends the process without running `finally`.
  const abandon = (): void => {
    database.abandon();
    cache?.close();
  };
  process.once("exit", abandon);
  try {
    const used = await database.tablesUsedBy(sql);
    if (location.kind === "account") cache = new TableCache(results, location.root);
    const files = await (cache?.fetch(used, range, announceDownload) ?? filesInFolder(location, used, range));
    // Every table is defined, since a query may ask the catalogue about any of them.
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

async function filesInFolder(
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

/** A table needs all its rows to set its widths, so a long result is printed as several. */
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
