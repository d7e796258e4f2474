// Does the work of `logsluice analyze` in DuckDB, as a speed comparison for the benchmarks, and prints its totals as
// JSON. DuckDB has the easier job: it is told the input's layout, and does not name user agents, detect findings or
// write a report.
// Usage: duckdb.js LAYOUT summaries|tables THREADS INPUT FOLDER
import { DuckDBInstance } from "@duckdb/node-api";
import { literal } from "../../cli/sql/quoting.js";
import { LAYOUTS, type Layout } from "./duckdb-layouts.js";

const [layout, job, threads, input, folder] = process.argv.slice(2) as [Layout, string, string, string, string];
const file = (name: string): string => literal(`${folder}/${name}`);

const database = await DuckDBInstance.create(":memory:", {
  threads,
  preserve_insertion_order: "false",
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
});
const connection = await database.connect();
const { read, passes } = LAYOUTS[layout];

let rows = read(literal(input));
if (job === "tables") {
  await connection.run(`copy (${rows}) to ${file("rows.parquet")} (compression zstd, compression_level 1)`);
  rows = `from read_parquet(${file("rows.parquet")})`;
}
for (const pass of passes(`(${rows})`, file)) await connection.run(pass);
await connection.run(`copy figures to ${file("figures.csv")}`);

const totals = await connection.runAndReadAll(`
  select sum(requests)::double as requests, sum(errors)::double as errors, sum(total_ms)::double as ms
  from figures where minute is not null`);
console.log(JSON.stringify(totals.getRowObjectsJS()[0]));
