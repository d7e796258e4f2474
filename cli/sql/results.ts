// Reads what `logsluice query` and `logsluice schema` need from a results folder or container: the list of Parquet
// files, the row counts and the inferred schemas.
import * as z from "zod/mini";
import type { TableName } from "../../shared/rows/tables.js";
import { collect } from "../../shared/base/collections.js";
import type { SchemaType } from "../../shared/outputs/schema.js";
import { hasTables, TABLE_FILE } from "../../shared/outputs/has-tables.js";
import type { BlobInfo, Store } from "../../shared/store/store.js";

/** A range of UTC days, as yyyy-mm-dd. Both ends are included, and a missing end sets no limit. */
export interface DayRange {
  readonly since?: string | undefined;
  readonly until?: string | undefined;
}

/** Limits on the time of rows, in milliseconds since 1970. `from` is included, and `to` is not. Either may be missing. */
export interface TimeBounds {
  readonly from?: number | undefined;
  readonly to?: number | undefined;
}

/** A Parquet file, with the table and the UTC day that its rows belong to. */
export interface TableFile extends BlobInfo {
  readonly table: TableName;
  readonly date: string;
}

export type RowCounts = Readonly<Partial<Record<TableName, number>>>;

const summaryFile = z.object({
  web: z.object({ requests: z.number() }),
  telemetry: z.object({ rows: z.record(z.string(), z.number()) }),
});

const schemaFile: z.ZodMiniType<SchemaType> = z.lazy(() =>
  z.discriminatedUnion("type", [
    z.looseObject({ type: z.enum(["null", "boolean", "long", "double", "string", "json"]) }),
    z.looseObject({ type: z.literal("array"), items: schemaFile }),
    z.looseObject({ type: z.literal("map"), values: schemaFile }),
    z.looseObject({
      type: z.literal("struct"),
      fields: z.array(z.intersection(z.looseObject({ name: z.string() }), schemaFile)),
    }),
  ]),
);

/** Some UTC days: a range, or a set of dates as yyyy-mm-dd. */
export type Days = DayRange | ReadonlySet<string>;

export function isWithin(date: string, days: Days): boolean {
  if ("has" in days) return days.has(date);
  return (days.since ?? date) <= date && date <= (days.until ?? date);
}

/** Lists the Parquet files of a table, sorted by name. */
export async function listTableFiles(results: Store, table: TableName): Promise<TableFile[]> {
  const blobs = await collect(results.list(`tables/${table}/`));
  const files = blobs.flatMap((blob) => {
    const date = TABLE_FILE.exec(blob.name)?.[1];
    return date === undefined ? [] : [{ ...blob, table, date }];
  });
  return files.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Reads the number of rows in each table from summary.json. Returns undefined if that file is not written yet. */
export async function readRowCounts(results: Store): Promise<RowCounts | undefined> {
  const summary = await readJson(results, "summary.json", summaryFile);
  return summary && { ...summary.telemetry.rows, web_requests: summary.web.requests };
}

/** Reads the schema that was inferred from a telemetry table's JSON records. Returns undefined if there is none. */
export async function readSchema(results: Store, table: TableName): Promise<SchemaType | undefined> {
  return table === "web_requests" ? undefined : readJson(results, `telemetry/schema/${table}.json`, schemaFile);
}

/** Whether the results have rows but no table files, as after `--no-tables`. */
export async function lacksTables(results: Store, counts: RowCounts | undefined): Promise<boolean> {
  return Object.values(counts ?? {}).some((rows) => rows > 0) && !(await hasTables(results));
}

/** Reads and validates a JSON result file. Returns undefined if it is missing, and throws if it is damaged. */
async function readJson<T>(results: Store, name: string, shape: z.ZodMiniType<T>): Promise<T | undefined> {
  const blob = await results.read(name);
  try {
    return blob && shape.parse(JSON.parse(Buffer.from(blob.bytes).toString()));
  } catch (cause) {
    throw new Error(`${name} in these results is damaged, or Logsluice did not write it.`, { cause });
  }
}
