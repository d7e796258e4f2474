import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { vi } from "vitest";
import { addSqlCommands } from "../../cli/commands/sql-commands.js";
import { run } from "../support/pipeline.js";
import { newFolder } from "../support/temporary-folders.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const CITIES = "select context.location.city from requests where context.location.city is not null limit 20";
export const AVERAGE_TIME = "SELECT * FROM AverageTime";
export const SLOWEST = "select uri, avg(duration_ms) from web_requests group by uri order by 2 desc limit 25";

export { newFolder };

export function filesUnder(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
}

/** Runs the pipeline, and saves its results to a folder. */
export async function resultsOf(logs, { settings, folder = newFolder() } = {}) {
  const pipeline = await run(logs, { settings });
  for (const name of await pipeline.names()) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), (await pipeline.results.read(name)).bytes);
  }
  return folder;
}

export function exampleLogs() {
  const folder = join(ROOT, "examples");
  const paths = ["iis", "app-insights"].flatMap((part) => filesUnder(join(folder, part)));
  return Object.fromEntries(paths.map((path) => [relative(folder, path).replaceAll("\\", "/"), readFileSync(path)]));
}

/** Lines of `date time uri status time-taken`. */
export const webLog = (...lines) => `#Fields: date time cs-uri-stem sc-status time-taken\n${lines.join("\n")}\n`;

export const jsonLines = (...records) => records.map((record) => `${JSON.stringify(record)}\n`).join("");

export const appRequest = (fields = {}) => ({ time: "2024-03-01T10:00:00Z", Type: "AppRequests", ...fields });

export const classicRequest = (context = {}, rest = {}) => ({
  request: [{ name: "GET /", count: 1, responseCode: 200 }],
  context: { data: { eventTime: "2024-03-01T09:00:00Z" }, ...context },
  ...rest,
});

/** Runs a command in this process. An error that it leaves to the program is thrown. */
export async function logsluice(...args) {
  const outcome = { stdout: "", stderr: "", status: 0 };
  const spies = ["stdout", "stderr"].map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => ((outcome[name] += text), true)),
  );
  try {
    const program = new Command().exitOverride();
    addSqlCommands(program);
    await program.parseAsync(args, { from: "user" });
    return { ...outcome, status: process.exitCode ?? 0 };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
  }
}

export async function rowsOf(from, sql, ...options) {
  const { stdout, stderr, status } = await logsluice("query", sql, "--from", from, "--output", "json", ...options);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

export const valuesOf = async (...args) => (await rowsOf(...args)).map((row) => Object.values(row)[0]);

/** Rewrites a file of `web_requests` with the columns of version 0.1. */
export async function withoutNewColumns(folder, file) {
  const rows = `select * exclude (route, agent_kind, country, reason) from read_parquet('${file}', hive_partitioning = false)`;
  await rowsOf(folder, `copy (${rows}) to '${file}.old' (format parquet)`);
  renameSync(`${file}.old`, file);
}
