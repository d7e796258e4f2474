// Tells whether results have SQL tables, by the names of their Parquet files.
import type { ReadableStore } from "../store/store.js";

/** Matches the name of a table's Parquet file, and captures its day. Names that start with `.` or `_` do not match. */
export const TABLE_FILE = /^tables\/\w+\/date=(\d{4}-\d\d-\d\d)\/[^/._][^/]*\.parquet$/;

/** Whether the results hold at least one Parquet table file. */
export async function hasTables(results: ReadableStore): Promise<boolean> {
  for await (const { name } of results.list("tables/")) if (TABLE_FILE.test(name)) return true;
  return false;
}
