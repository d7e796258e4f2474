// DuckDB on one thread, told the layout: duckdb.js summaries|parquet|telemetry INPUT FOLDER. Prints its totals.
import { DuckDBInstance } from "@duckdb/node-api";
import { literal } from "../../cli/sql/quoting.js";
import { IIS_FIELDS, IIS_HEADER_LINES } from "../inputs/iis.js";

const [job, input, folder] = process.argv.slice(2) as [string, string, string];
const file = (name: string): string => literal(`${folder}/${name}`);

const database = await DuckDBInstance.create(":memory:", {
  threads: "1",
  preserve_insertion_order: "false",
  autoinstall_known_extensions: "false",
  autoload_known_extensions: "false",
});
const connection = await database.connect();

function typeOf(field: string): string {
  if (field === "date" || field === "time") return field;
  return /status|port|bytes|taken/.test(field) ? "integer" : "varchar";
}

const columns = IIS_FIELDS.map((field) => `${literal(field)}: '${typeOf(field)}'`).join(", ");
const log = `read_csv(${literal(input)}, delim = ' ', skip = ${IIS_HEADER_LINES}, header = false, auto_detect = false,
  quote = '', escape = '', nullstr = '-', columns = {${columns}})`;

/** All three groupings in one pass over the rows, and the error rows in a second. */
async function summarize(rows: string): Promise<string> {
  await connection.run(`
    create table figures as
    select "cs-uri-stem" as uri, date_trunc('minute', date + time) as minute, "sc-status" as status,
      count(*) as requests, count_if("sc-status" >= 400) as errors, sum("time-taken") as ms, avg("time-taken") as mean,
      max("time-taken") as max, approx_quantile("time-taken", [0.5, 0.95, 0.99]) as percentiles
    from ${rows} group by grouping sets ((1), (2), (3));
    copy figures to ${file("figures.csv")};
    copy (from ${rows} where "sc-status" >= 400) to ${file("errors.log")} (format csv, delimiter ' ')`);
  return "select sum(requests) as requests, sum(errors) as errors, sum(ms) as ms from figures where status is not null";
}

const JOBS: Record<string, () => Promise<string>> = {
  summaries: () => summarize(log),

  async parquet() {
    await connection.run(`copy (from ${log}) to ${file("rows.parquet")} (compression zstd)`);
    return summarize(`read_parquet(${file("rows.parquet")})`);
  },

  async telemetry() {
    await connection.run(`
      copy (from read_json(${literal(input)}, format = 'newline_delimited')) to ${file("rows.parquet")} (compression zstd);
      create table figures as
      select r.name, sum(r.count) as requests, sum(r.count) filter (not r.success) as errors,
        sum(r.count * r.durationMetric.value) / 10000 as ms, max(r.durationMetric.value) / 10000 as max,
        approx_quantile(r.durationMetric.value / 10000, [0.5, 0.95, 0.99]) as percentiles
      from (select request[1] as r from read_parquet(${file("rows.parquet")})) group by r.name;
      copy figures to ${file("figures.csv")}`);
    return "select sum(requests) as requests, sum(errors) as errors, sum(ms) as ms from figures";
  },
};

const [totals] = (await connection.runAndReadAll(await JOBS[job]!())).getRowObjectsJS();
console.log(JSON.stringify(totals, (_, value: unknown) => (typeof value === "bigint" ? Number(value) : value)));
