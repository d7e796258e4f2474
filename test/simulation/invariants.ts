// What must hold of the results of a history of logs, whenever its queues are empty.
import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { parquetMetadata } from "hyparquet";
import { run, snapshot } from "../support/pipeline.js";
import { rowsOf, uriOf } from "./log-text.js";

const WITHDRAWAL = /withdrew ([\d,]+) rows?/;
/** A source's status keeps the warnings of this many corrections. */
const KEPT_WITHDRAWALS = 5;

export const urisOf = (logs) => logs.flatMap(rowsOf).map(uriOf).sort();

/** Returns the URI of each row in the totals, sorted. */
export async function readCountedUris(pipeline) {
  const ranking = await pipeline.csv("web/busiest-uris.csv");
  return ranking.flatMap(({ uri, requests }) => Array(+requests).fill(uri)).sort();
}

/**
 * Returns the number of rows in each warning about a correction of the source. The warning is on the source's own line
 * of `status`. If the source was a copy, it is on the line of the source that held the rows, and names the copy.
 */
export function withdrawalsOf(statuses, source) {
  const namesSource = (warning) => warning.includes(` ${source} `) || warning.includes(` ${source}/`);
  const warnings = statuses.flatMap((it) => (it.source === source ? it.warnings : it.warnings.filter(namesSource)));
  return warnings.flatMap((warning) => WITHDRAWAL.exec(warning)?.[1] ?? []).map((rows) => +rows.replaceAll(",", ""));
}

/** @param corrections Each has a source, the rows of the log that it replaced, and whether any left the results. */
export function checkWarnings(statuses, corrections) {
  for (const { source } of statuses) {
    const warned = withdrawalsOf(statuses, source);
    if (corrections.length === 0) assert.deepEqual(warned, [], `${source} warns of a correction that never was`);
    const latest = corrections.filter((it) => it.source === source).slice(-KEPT_WITHDRAWALS);
    for (const { rows } of latest.filter(({ mustWarn }) => mustWarn)) {
      assert.ok(warned.includes(rows), `${source} does not warn that it withdrew ${rows} rows, but of [${warned}]`);
    }
  }
}

export async function checkExtractsAndTables(pipeline, logs) {
  const rows = logs.flatMap(rowsOf);
  const extracted = rowsOf((await pipeline.lines("errors/")).join("\n").replaceAll("\r", ""));
  assert.deepEqual(extracted.sort(), rows.filter((row) => row.includes(" 500 ")).sort(), "the extracts differ");
  let tableRows = 0;
  for (const name of await pipeline.names("tables/")) {
    tableRows += Number(parquetMetadata(Uint8Array.from((await pipeline.results.read(name)).bytes).buffer).num_rows);
  }
  assert.equal(tableRows, rows.length, "the tables differ");
}

/** Compares the CSV files, the days and the findings with those of one run over the logs that count. */
export async function checkFigures(pipeline, logs) {
  const clean = await run({ ...logs }, { settings: { identity: "name", tables: false } });
  const readFigures = async ({ results }) =>
    Object.entries(await snapshot(results)).filter(([name]) => /\.csv$|^days\/|^findings/.test(name));
  assert.deepEqual(await readFigures(pipeline), await readFigures(clean), "the figures differ");
}

/**
 * Checks that no blob but a receipt has a URI that only forgotten logs had. Blobs are searched as they are, or unpacked
 * if they are gzip files. The compressed pages of tables are covered by the count of their rows.
 */
export async function checkNothingIsLeft(pipeline, forgotten, logs) {
  // The URIs of the fixture of version 1 are so short that other bytes would match them by chance.
  const uris = urisOf(forgotten).filter((uri) => /^\/u\d+z$/.test(uri) && !logs.some((log) => log.includes(uri)));
  if (uris.length === 0) return;
  const leaks = [];
  for (const store of ["state", "results"]) {
    for (const [name, stored] of Object.entries(await snapshot(pipeline[store]))) {
      if (/^(spares\/)?receipts\//.test(name)) continue;
      const text = unpack(stored);
      if (uris.some((uri) => text.includes(uri))) leaks.push(`${store}/${name}`);
    }
  }
  assert.deepEqual(leaks, [], `a forgotten log is left in ${leaks.join(", ")}`);
}

/** Unpacks gzip data that runs to the end of a blob, whatever checksum or label comes before it. */
function unpack(stored) {
  const start = stored.indexOf("\x1f\x8b\x08");
  if (start < 0) return stored;
  try {
    return stored + gunzipSync(Buffer.from(stored.slice(start), "latin1")).toString("latin1");
  } catch {
    // The three bytes were there by chance, or the simulation has damaged this blob.
    return stored;
  }
}
