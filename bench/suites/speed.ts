// Logsluice beside its peers, on one core.
import { statSync } from "node:fs";
import { globSync } from "tinyglobby";
import { atLeast, atMost, figure, type Measurement, timesOf } from "../measurement.js";
import { iisLog, inputFile, MB } from "../inputs/files.js";
import { telemetryLines } from "../inputs/telemetry.js";
import { analyze, type Bench, node, run, sideBySide } from "../measure.js";
import { duckDb, goAccess, hasGoAccess, hasSpark, spark, type Work } from "../peers/peers.js";

// The buffer starts 64 bytes in, since some AMD processors read to an unaligned one at a fifth of the speed.
const READ_FILE = `const file = fs.openSync(process.argv[1]), chunk = Buffer.alloc(1 << 18);
  while (fs.readSync(file, chunk) > 0);`;

export async function* speed(bench: Bench): AsyncIterable<Measurement> {
  const log = bench.log ?? (await iisLog(bench, 1000));
  const rateOf = (seconds: number): string => `${figure(seconds)} s, ${figure(statSync(log).size / MB / seconds)} MB/s`;
  const { read } = sideBySide(bench, { read: () => run(node("--eval", READ_FILE, log)) });
  yield { what: "Reading the log from the page cache, and nothing else", measured: rateOf(read.seconds) };

  // These runs are short and close, so they get more turns.
  const often = { ...bench, runs: bench.runs * 2 + 1 };
  const { summaries, duckSummaries, tables, duckTables } = sideBySide(often, {
    summaries: () => sized(logsluice(bench, "web", log, "--no-tables")),
    duckSummaries: () => sized(duckDb(bench, "summaries", log)),
    tables: () => sized(logsluice(bench, "web", log)),
    duckTables: () => sized(duckDb(bench, "parquet", log)),
  });
  yield { what: "`analyze --no-tables`", measured: rateOf(summaries.seconds) };
  yield { what: "`analyze`", measured: rateOf(tables.seconds) };
  yield compare("`analyze --no-tables`", summaries, "DuckDB", duckSummaries, 2.5);
  yield compare("`analyze`", tables, "DuckDB", duckTables, 1);
  const sizes = `${figure(tables.parquetBytes / MB)} MB against ${figure(duckTables.parquetBytes / MB)} MB`;
  yield atMost("Parquet size, against DuckDB's", tables.parquetBytes / duckTables.parquetBytes, 1.2, "×", sizes);

  const { ours, GoAccess, PySpark } = sideBySide<string, Work>(bench, {
    ours: () => logsluice(bench, "web", log),
    ...(hasGoAccess() && { GoAccess: () => goAccess(bench, log) }),
    ...(hasSpark() && { PySpark: () => spark(bench, log) }),
  });
  yield compare("`analyze`", ours!, "GoAccess", GoAccess, 6);
  yield compare("`analyze`", ours!, "PySpark", PySpark);

  const records = await inputFile(bench, "telemetry-300.json", telemetryLines(300 * MB));
  const { telemetry, duckTelemetry } = sideBySide(bench, {
    telemetry: () => logsluice(bench, "telemetry", records),
    duckTelemetry: () => duckDb(bench, "telemetry", records),
  });
  yield compare("`analyze` on 300 MB of telemetry", telemetry, "DuckDB", duckTelemetry, 0.5);
}

function logsluice(bench: Bench, part: "web" | "telemetry", ...args: string[]): Work {
  const { summary, ...result } = analyze(bench, args);
  const { requests, durationMs } = summary[part];
  const errors = part === "web" ? summary.web.errors : summary.telemetry.failedRequests;
  return { ...result, totals: { requests, errors, ms: durationMs.sum! } };
}

type SizedWork = Work & { readonly parquetBytes: number };

function sized(work: Work): SizedWork {
  const files = globSync("**/*.parquet", { cwd: work.out, absolute: true });
  return { ...work, parquetBytes: files.reduce((sum, name) => sum + statSync(name).size, 0) };
}

function compare(command: string, ours: Work, peer: string, theirs: Work | undefined, target?: number): Measurement {
  const what = `Speed of ${command}, against ${peer}`;
  if (!theirs) return { what, measured: `skipped: ${peer} is not installed` };
  const [a, b] = [ours.totals, theirs.totals];
  // Sums of fractions differ in their last digits with the order of adding.
  const isSame = a.requests === b.requests && a.errors === b.errors && Math.abs(a.ms - b.ms) <= a.ms * 1e-10;
  if (!isSame) throw new Error(`${peer} found ${JSON.stringify(b)}, and ${command} ${JSON.stringify(a)}.`);

  const ratio = theirs.seconds / ours.seconds;
  const times = timesOf(ours, theirs);
  return target ? atLeast(what, ratio, target, "×", times) : { what, measured: `${figure(ratio)}× (${times})` };
}
