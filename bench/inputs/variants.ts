// The benchmark's main log, and the same requests in other shapes.
import { closeSync, mkdirSync, openSync, readSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../scripts/generator/random.js";
import { dateOf, DAY_MS } from "../../shared/base/calendar.js";
import type { Bench } from "../measure.js";
import { iisLog, inputFile, MB, writtenOnce } from "./files.js";
import { DATE, IIS_FIELDS, iisHeader, listOf } from "./iis.js";

export const mainLog = async (bench: Bench): Promise<string> =>
  bench.log ?? iisLog(bench, Math.ceil(600 * bench.scale));

/** The log's rows, without their line ends, about a megabyte at a time. */
function* rowsOf(log: string): Iterable<string[]> {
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

/** The size in the name keeps the variants of two logs apart. */
const nameOf = (log: string, variant: string): string => `${variant}-of-${statSync(log).size}`;
const textOf = (rows: readonly string[]): string => rows.map((row) => `${row}\r\n`).join("");

/** The combined format of nginx, and then `$request_time`. */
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
    for (const rows of rowsOf(log)) yield rows.map(lineOf).join("");
  }
  return inputFile(bench, nameOf(log, "ncsa"), parts());
}

/** Rows with new dates, until they add up to `bytes`. The log is repeated if it is too short. */
function* redated(log: string, bytes: number, days: number, dayOf: (shareDone: number) => number): Iterable<string[]> {
  const dates = listOf(days, (day) => dateOf(Date.parse(DATE) + day * DAY_MS));
  for (let written = 0; ;) {
    for (const rows of rowsOf(log)) {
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

export interface Shape {
  readonly megabytes: number;
  readonly days?: number;
  /** Each row has a day at random, where otherwise one day follows another. */
  readonly isInterleaved?: boolean;
}

export function reshaped(bench: Bench, log: string, { megabytes, days = 1, isInterleaved }: Shape): Promise<string> {
  const random = new Random(1);
  const dayOf = (shareDone: number): number => (isInterleaved ? random.below(days) : Math.floor(shareDone * days));
  function* parts(): Iterable<string> {
    yield iisHeader();
    for (const rows of redated(log, megabytes * MB, days, dayOf)) yield textOf(rows);
  }
  return inputFile(bench, nameOf(log, `${megabytes}-mb-${days}-${isInterleaved ? "mixed-" : ""}days`), parts());
}

/** The same rows, with those of each day together. */
export function sortedByDay(bench: Bench, log: string): Promise<string> {
  function* parts(): Iterable<string | Buffer> {
    const byDate = new Map<string, Buffer[]>();
    for (const rows of rowsOf(log)) {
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

/** A folder of logs of about equal size, with the rows of this one. */
export function inPieces({ folder }: Bench, log: string, files: number): Promise<string> {
  const bytesPerFile = statSync(log).size / files;
  return writtenOnce(join(folder, nameOf(log, `${files}-files`)), (draft) => {
    mkdirSync(draft);
    const held: string[] = [];
    let [bytes, index] = [0, 0];
    const write = (): void => writeFileSync(join(draft, `${index++}.log`), iisHeader() + textOf(held.splice(0)));
    for (const rows of rowsOf(log)) {
      for (const row of rows) {
        held.push(row);
        if ((bytes += row.length + 2) >= (index + 1) * bytesPerFile) write();
      }
    }
    if (held.length > 0) write();
  });
}
