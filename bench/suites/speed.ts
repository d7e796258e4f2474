// The benchmark suite `speed`, which times Logsluice beside DuckDB on each kind of log.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { atMost, figure, type Measurement } from "../measurement.js";
import { inputFile, MB } from "../inputs/files.js";
import { telemetryLines } from "../inputs/telemetry.js";
import { asNcsa, mainLog } from "../inputs/variants.js";
import { type Bench, sideBySide } from "../measure.js";
import { compare, logsluice } from "../peers/compare.js";
import type { Layout } from "../peers/duckdb-layouts.js";
import { duckDb, type Job } from "../peers/peers.js";

const W3C_WITH_PARQUET = "W3C with Parquet, one core";

export async function* speed(bench: Bench): AsyncIterable<Measurement> {
  const megabytes = Math.ceil(200 * bench.scale);
  const inputOf = async (layout: Layout): Promise<string> => {
    if (layout === "w3c") return mainLog(bench);
    if (layout === "ncsa") return asNcsa(bench, await mainLog(bench));
    return inputFile(bench, `${layout}-${megabytes}.json`, telemetryLines(layout, megabytes * MB));
  };
  const races: [what: string, job: Partial<Job> & Pick<Job, "layout">, target: number][] = [
    ["W3C, summaries only, one core", { layout: "w3c", tables: false }, 3],
    [W3C_WITH_PARQUET, { layout: "w3c" }, 1.6],
    ["W3C with Parquet, both on two cores", { layout: "w3c", threads: 2 }, 1.4],
    ["NCSA with Parquet, one core", { layout: "ncsa" }, 1.5],
    ["`AppRequests` with Parquet, one core", { layout: "workspace" }, 1],
    ["Classic requests with Parquet, one core", { layout: "classic" }, 1],
  ];

  for (const [what, given, target] of races.filter(([what]) => bench.wants(what))) {
    const job: Job = { tables: true, threads: 1, input: await inputOf(given.layout), ...given };
    if (job.threads > availableParallelism()) {
      yield { what, measured: "skipped: there is only one core" };
      continue;
    }
    const { ours, theirs } = sideBySide(bench, { ours: () => logsluice(bench, job), theirs: () => duckDb(bench, job) });
    yield compare(what, ours, theirs, target);
    yield countFallbacks(bench, job);
    if (what !== W3C_WITH_PARQUET) continue;
    const [a, b] = [parquetMegabytes(ours.out), parquetMegabytes(theirs.out)];
    yield atMost("The size of that Parquet", a / b, 1.2, "×", `${figure(a)} MB against ${figure(b)} MB`);
  }
}

/** Runs the job once more, untimed, and counts the calls of compiled loops that ran as JavaScript, by loop. */
function countFallbacks(bench: Bench, job: Job): Measurement {
  const log = join(bench.folder, "fallbacks.txt");
  writeFileSync(log, "");
  process.env.LOGSLUICE_FALLBACK_LOG = log;
  try {
    logsluice(bench, job);
  } finally {
    delete process.env.LOGSLUICE_FALLBACK_LOG;
  }
  const calls = readFileSync(log, "utf8").split("\n").filter(Boolean);
  const byLoop = [...new Set(calls)].map((loop) => `\`${loop}\` ${calls.filter((name) => name === loop).length}`);
  const measured = calls.length === 0 ? "0" : `${calls.length} (${byLoop.join(", ")})`;
  return { what: "Calls in that run that fell back from WebAssembly to JavaScript", measured };
}

function parquetMegabytes(folder: string): number {
  const files = globSync("**/*.parquet", { cwd: folder, absolute: true });
  return files.reduce((sum, name) => sum + statSync(name).size, 0) / MB;
}
