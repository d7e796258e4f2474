// Runs the tools that the benchmarks compare Logsluice with ("peers"): DuckDB, PySpark and GoAccess. Each run also
// returns the totals that the tool found, which show that it did the same work.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { IIS_FIELDS } from "../inputs/iis.js";
import { type Bench, coresOf, emptyFolder, fromRoot, node, type Run, run } from "../measure.js";
import type { Layout } from "./duckdb-layouts.js";

/** An input to summarize. `tables` says whether Parquet files are written too. */
export interface Job {
  readonly layout: Layout;
  readonly input: string;
  readonly tables: boolean;
  readonly threads: number;
}

/** The number of requests, the number of errors, and the sum of all durations. */
export interface Totals {
  readonly requests: number;
  readonly errors: number;
  readonly ms: number;
}

/** A measured run, with its totals and its output folder. */
export interface Work extends Run {
  readonly totals: Totals;
  readonly out: string;
}

const PYTHON = process.env.LOGSLUICE_PYTHON ?? "python3";

export const hasGoAccess = (): boolean => spawnSync("goaccess", ["--version"]).status === 0;
export const hasSpark = (): boolean => spawnSync(PYTHON, ["-c", "import pyspark"]).status === 0;

/** Runs a job with the DuckDB script in duckdb.ts. */
export function duckDb(bench: Bench, { layout, input, tables, threads }: Job): Work {
  // Compile the script first, so that DuckDB's time does not include a TypeScript loader.
  const outfile = fromRoot("generated/bench-duckdb.mjs");
  const entryPoints = [fromRoot("bench/peers/duckdb.ts")];
  buildSync({ entryPoints, outfile, bundle: true, packages: "external", platform: "node", format: "esm" });
  const out = emptyFolder(bench, "peer");
  const result = run(
    node(outfile, layout, tables ? "tables" : "summaries", String(threads), input, out),
    coresOf(threads),
  );
  return { ...result, out, totals: JSON.parse(result.stdout) as Totals };
}

/** Summarizes an IIS log with the PySpark script in spark.py, on one core. */
export function spark(bench: Bench, input: string): Work {
  const out = emptyFolder(bench, "peer");
  const result = run([PYTHON, fromRoot("bench/peers/spark.py"), IIS_FIELDS.join(" "), input, out]);
  return { ...result, out, totals: JSON.parse(result.stdout.trim().split("\n").at(-1)!) as Totals };
}

interface GoAccessReport {
  general: { valid_requests: number };
  visitors: { data: { cumts: number }[] };
  status_codes: { data: { data: string; hits: { count: number } }[] };
}

/** Summarizes an IIS log with GoAccess, on one core. */
export function goAccess(bench: Bench, input: string): Work {
  const out = emptyFolder(bench, "peer");
  // Skip the query string. It differs on every line, and GoAccess would count each as a page of its own.
  const layout = "%d %t %^ %m %U %^ %^ %^ %h %u %^ %R %v %s %^ %^ %b %^ %L";
  const formats = [`--log-format=${layout}`, "--date-format=%Y-%m-%d", "--time-format=%H:%M:%S"];
  const result = run(["goaccess", input, ...formats, "--no-global-config", "--no-progress", "-o", join(out, "a.json")]);
  const report = JSON.parse(readFileSync(join(out, "a.json"), "utf8")) as GoAccessReport;
  const errorClasses = report.status_codes.data.filter(({ data }) => /^[45]/.test(data));
  const totals = {
    requests: report.general.valid_requests,
    errors: errorClasses.reduce((sum, { hits }) => sum + hits.count, 0),
    ms: report.visitors.data.reduce((sum, { cumts }) => sum + cumts, 0) / 1000,
  };
  return { ...result, out, totals };
}
