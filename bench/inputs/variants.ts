// Provides the benchmarks' main IIS log, and files with the same requests in other formats, orders and sizes. Each
// exported function writes its file if necessary, and returns the path.
import { closeSync, mkdirSync, openSync, readSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../scripts/generator/random.js";
import { dateOf, DAY_MS } from "../../shared/base/calendar.js";
import type { Bench } from "../measure.js";
import { iisLog, inputFile, MB, writtenOnce } from "./files.js";
import { DATE, IIS_FIELDS, iisHeader, listOf } from "./iis.js";

/** Returns the log given with `--log`, or else a generated one of 600 MB times the scale. */
export const mainLog = async (bench: Bench): Promise<string> =>
  bench.log ?? iisLog(bench, Math.ceil(600 * bench.scale));

/** Reads a log's rows, without headers and line ends, about a megabyte at a time. */
function* readRows(log: string): Iterable<string[]> {
  const file = openSync(log, "r");
  const chunk = Buffer.alloc(MB);
  try {
    for (let rest = "", length; (length = readSync(file, chunk)) > 0;) {
      const lines = (rest + chunk.toString("latin1", 0, length)).split("\r\n");
      rest = lines.pop()!;
      yield lines.filter((line) => !line.startsWith("#"));
    }
  } finally {
    closeSync(file);
  }
}

/**
 * Returns the file name for a variant of a log. The log's size in the name keeps the variants of different logs apart.
 */
const nameOf = (log: string, variant: string): string => `${variant}-of-${statSync(log).size}`;
const textOf = (rows: readonly string[]): string => rows.map((row) => `${row}\r\n`).join("");

/** Converts the log to nginx's combined format, with `$request_time` at the end of each line. */
export function asNcsa(bench: Bench, log: string): Promise<string> {
  const positions = new Map(IIS_FIELDS.map((field, position) => [field, position]));
  function lineOf(row: string): string {
    const values = row.split(" ");
    const get = (field: (typeof IIS_FIELDS)[number]): string => values[positions.get(field)!]!;
    const [, day, month, year] = new Date(get("date")).toUTCString().split(" ");
    const request = `${get("cs-method")} ${get("cs-uri-stem")}?${get("cs-uri-query")} HTTP/1.1`;
    return (
      `${get("c-ip")} - - [${day}/${month}/${year}:${get("time")} +0000] "${request}" ${get("sc-status")} ` +
      `${get("sc-bytes")} "${get("cs(Referer)")}" "${get("cs(User-Agent)").replaceAll("+", " ")}" ` +
      `${(Number(get("time-taken")) / 1000).toFixed(3)}\n`
    );
  }
  function* parts(): Iterable<string> {
    for (const rows of readRows(log)) yield rows.map(lineOf).join("");
  }
  return inputFile(bench, nameOf(log, "ncsa"), parts());
}

/**
 * Yields the log's rows with new dates until they add up to `bytes`, repeating the log if it is too short.
 * @param dayOf Returns the index of a row's day, given the share of the bytes that is written.
 */
function* redated(log: string, bytes: number, days: number, dayOf: (shareDone: number) => number): Iterable<string[]> {
  const dates = listOf(days, (day) => dateOf(Date.parse(DATE) + day * DAY_MS));
  for (let written = 0; ;) {
    for (const rows of readRows(log)) {
      const part: string[] = [];
      for (const row of rows) {
        if (written < bytes) part.push(dates[dayOf(written / bytes)]! + row.slice(DATE.length));
        written += row.length + 2;
      }
      yield part;
      if (written >= bytes) return;
    }
  }
}

/** The size of a log, and how its rows are spread over days. */
export interface Shape {
  readonly megabytes: number;
  readonly days?: number;
  /** Whether each row gets a random day. If not, one day follows another. */
  readonly isInterleaved?: boolean;
}

/** Makes a log of the given size and days from the rows of `log`. */
export function reshaped(bench: Bench, log: string, { megabytes, days = 1, isInterleaved }: Shape): Promise<string> {
  const random = new Random(1);
  const dayOf = (shareDone: number): number => (isInterleaved ? random.below(days) : Math.floor(shareDone * days));
  function* parts(): Iterable<string> {
    yield iisHeader();
    for (const rows of redated(log, megabytes * MB, days, dayOf)) yield textOf(rows);
  }
  return inputFile(bench, nameOf(log, `${megabytes}-mb-${days}-${isInterleaved ? "mixed-" : ""}days`), parts());
}

/** Makes a copy of the log in which the rows of each day are together. */
export function sortedByDay(bench: Bench, log: string): Promise<string> {
  function* parts(): Iterable<string | Buffer> {
    const byDate = new Map<string, Buffer[]>();
    for (const rows of readRows(log)) {
      for (const date of new Set(rows.map((row) => row.slice(0, DATE.length)))) {
        const ofDate = byDate.get(date) ?? byDate.set(date, []).get(date)!;
        ofDate.push(Buffer.from(textOf(rows.filter((row) => row.startsWith(date))), "latin1"));
      }
    }
    yield iisHeader();
    for (const date of [...byDate.keys()].sort()) yield* byDate.get(date)!;
  }
  return inputFile(bench, nameOf(log, "sorted"), parts());
}

/** Splits the log into a folder of `files` logs of about equal size. */
export function inPieces({ folder }: Bench, log: string, files: number): Promise<string> {
  const bytesPerFile = statSync(log).size / files;
  return writtenOnce(join(folder, nameOf(log, `${files}-files`)), (draft) => {
    mkdirSync(draft);
    const held: string[] = [];
    let [bytes, index] = [0, 0];
    const write = (): void => writeFileSync(join(draft, `${index++}.log`), iisHeader() + textOf(held.splice(0)));
    for (const rows of readRows(log)) {
      for (const row of rows) {
        held.push(row);
        if ((bytes += row.length + 2) >= (index + 1) * bytesPerFile) write();
      }
    }
    if (held.length > 0) write();
  });
}
