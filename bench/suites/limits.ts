// The benchmark suite `limits`: runs `logsluice analyze` on input at and past each of its limits, while the operating
// system refuses it any memory beyond 512 MB. Each case must stay within that, and give the expected result.
import { match } from "node:assert";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { dateOf, DAY_MS } from "../../shared/base/calendar.js";
import { LIMITS } from "../../shared/base/limits.js";
import { atMost, figure, type Measurement } from "../measurement.js";
import { inputFile, MB, writtenOnce } from "../inputs/files.js";
import { manySitesLog } from "../inputs/many-sites.js";
import { analyze, type Bench } from "../measure.js";

const CAP_MEGABYTES = 512;
const FIELDS = "#Fields: date time cs-uri-stem sc-status time-taken\n";

const row = (uri: string, date = "2026-03-02", status = 200): string => `${date} 08:00:00 ${uri} ${status} 5\n`;
const record = (body: string): string => `{"time":"2026-03-02T08:00:00Z","body":${body}}`;

type Parts = Iterable<string | Buffer>;

/** Yields `head`, then `count` generated parts, then `tail`. */
function* framed(head: string, count: number, partAt: (index: number) => string | Buffer, tail = ""): Parts {
  yield head;
  for (let index = 0; index < count; index++) yield partAt(index);
  yield tail;
}

/** One extreme input, and what must become of it. */
interface Case {
  readonly parts: () => Parts;
  /** The pattern that must match the text of summary.json followed by the first rejected line's record. */
  readonly outcome: RegExp;
  /** Whether the whole file must be rejected, with exit status 1. */
  readonly isRefused?: boolean;
  /** The most CPU time that the run may take, where that is the point of the case. */
  readonly maxCpuSeconds?: number;
}

const ROWS_A_DAY = 100;

/** Returns a case with as many days as one file may have. `dayOfRow` gives the day of each row. */
function everyDay(dayOfRow: (index: number) => number): Case {
  const rows = LIMITS.daysPerSource * ROWS_A_DAY;
  const rowAt = (n: number): string => {
    const time = new Date(Date.UTC(2020, 0, 1 + dayOfRow(n), 0, n % 1439)).toISOString();
    return `${time.slice(0, 10)} ${time.slice(11, 19)} /page-${n % 61} 200 ${n % 997}\n`;
  };
  return { parts: () => framed(FIELDS, rows, rowAt), outcome: new RegExp(`"requests":${rows},`) };
}

/** Returns a case with a gzip file that holds `head`, and then 200 MB of one blank line repeated. */
function blankLines(head: string, line: string): Case {
  return {
    parts: () => [gzipSync(head), ...Array<Buffer>(10).fill(gzipSync(Buffer.alloc(20 * MB, line)))],
    outcome: /expands to more than/,
    isRefused: true,
    maxCpuSeconds: 3,
  };
}

const CASES: Record<string, Case> = {
  "A line of 600 MB": {
    parts: () => framed(FIELDS + row("/before"), 600, () => "x".repeat(MB), `\n${row("/after")}`),
    outcome: /"requests":2,.*longer than the limit/,
  },
  "A JSON line of 600 MB": {
    parts: () => framed(`${record("1")}\n[`, 600, () => `${record(`"${"x".repeat(MB)}"`)},`, "]\n"),
    outcome: /"other":1\b.*longer than the limit/,
  },
  "A JSON line of 60 MB, in 60,000 records": {
    parts: () =>
      framed('{"records":[', 60_000, (n) => `${n ? "," : ""}${record(`"${"é".padEnd(950, `${n}`)}"`)}`, "]}\n"),
    outcome: /"other":60000\b/,
  },
  "A JSON record of 600 MB, on many lines": {
    parts: () => framed(`${record("1")}\n{\n`, 600_000, (n) => `  "key${n}": "${"x".repeat(1000)}",\n`, "}\n"),
    outcome: /"other":1\b.*larger than the limit/,
  },
  "A JSON record of 62 MB on one line, with one €": {
    parts: () => framed(`${record("1")}\n{"sign":"€","text":"`, 62, () => "x".repeat(MB), `"}\n${record("2")}\n`),
    outcome: /"other":2\b.*larger than the limit/,
  },
  "A JSON record of 62 MB in Windows-1252, with one €": {
    parts: () => [`${record("1")}\n{"text":"`, Buffer.of(0x80), "x".repeat(62 * MB), `"}\n`],
    outcome: /"other":1\b.*larger than the limit/,
  },
  "Three JSON records of 62 MB, each with one €": {
    parts: () => framed(`${record("1")}\n`, 3, () => `${record(`"€${"x".repeat(62 * MB)}"`)}\n`),
    outcome: /"other":1\b.*larger than the limit/,
  },
  "JSON nested a million deep": {
    parts: () => [`${record("1")}\n${record("[".repeat(MB) + "]".repeat(MB))}\n`],
    outcome: /"other":1\b.*nested deeper than the limit/,
  },
  "A JSON record of 3 MB, with 200,000 items": {
    parts: () =>
      framed(
        '{"context":{"data":{"eventTime":"2026-03-02T08:00:00Z"}},"event":[{}',
        199_999,
        () => ',{"name":"abc"}',
        "]}\n",
      ),
    outcome: /"events":200000\b/,
  },
  "A gzip file that expands to 16 GB": {
    parts: () => [gzipSync(FIELDS), ...Array<Buffer>(1000).fill(gzipSync(Buffer.alloc(16 * MB, "x"), { level: 9 }))],
    outcome: /expands to more than/,
    isRefused: true,
  },
  "A gzip file of 200 MB of blank lines": blankLines("", "\n"),
  "A gzip file of a row, and then 200 MB of blank lines with spaces": blankLines(FIELDS + row("/a"), " \t\r\n"),
  "A gzip file of one line repeated, 600 MB": {
    parts: () => [gzipSync(FIELDS), ...Array<Buffer>(200).fill(gzipSync(row("/pin").repeat(100_000)))],
    outcome: /"requests":20000000,/,
  },
  "As many days as a source may have": everyDay((n) => Math.floor(n / ROWS_A_DAY)),
  "The same, with every row on another day": everyDay((n) => n % LIMITS.daysPerSource),
  "A million days": {
    parts: () => framed(FIELDS, 1e6, (day) => row("/a", dateOf(day * DAY_MS))),
    outcome: /more than \d+ days/,
    isRefused: true,
  },
  "Two million failing URIs": {
    parts: () => framed(FIELDS, 2e6, (n) => row(`/missing/page-${n.toString(36)}`, undefined, 404)),
    outcome: /"requests":2000000,"errors":2000000,.*"partial"/,
  },
  "400,000 rows with 3,000 hosts, 30 servers, 9 days, and mostly different URIs and clients": {
    parts: () => manySitesLog(400_000),
    outcome: /"requests":400000,/,
  },
  "300 different URIs of 1 MB": {
    parts: () => framed(FIELDS, 300, (n) => row(`/${n}`.padEnd(MB, "x"))),
    outcome: /"requests":300,.*"partial"/,
  },
};

export async function* limits(bench: Bench): AsyncIterable<Measurement> {
  for (const [what, { parts, outcome, isRefused, maxCpuSeconds }] of Object.entries(CASES).filter(([what]) =>
    bench.wants(what),
  )) {
    const input = await inputFile(bench, `limit-${what.replace(/\W+/g, "-")}`, parts());
    const options = { status: isRefused ? 1 : 0, capMegabytes: CAP_MEGABYTES };
    const { summary, out, seconds, cpuSeconds, peakMegabytes } = analyze(bench, [input], options);
    match(JSON.stringify(summary) + firstRejectionIn(join(out, "rejected")), outcome);
    yield atMost(what, peakMegabytes, CAP_MEGABYTES, " MB", `${figure(seconds)} s`);
    if (maxCpuSeconds) yield atMost("The same: CPU time until it is refused", cpuSeconds, maxCpuSeconds, " s");
  }
  if (bench.wants(SAME_FIRST_ROW)) yield await measureSameFirstRow(bench);
}

const SAME_FIRST_ROW = "600 files with the same first row, against 600 unrelated files";

/** Measures the cost of files that start alike, which would grow with the square of their number if all were compared. */
async function measureSameFirstRow(bench: Bench): Promise<Measurement> {
  const writeFiles = (name: string, firstUri: (file: number) => string): Promise<string> =>
    writtenOnce(join(bench.folder, name), (draft) => {
      mkdirSync(draft);
      for (let file = 0; file < 600; file++) {
        const rows = Array.from({ length: 20 }, (_, index) => row(`/${file}/${index}`));
        writeFileSync(join(draft, `${file}.log`), FIELDS + row(firstUri(file)) + rows.join(""));
      }
    });
  const alike = analyze(bench, [await writeFiles("same-first-row", () => "/health")]);
  const unrelated = analyze(bench, [await writeFiles("other-first-rows", (file) => `/${file}`)]);
  for (const { summary } of [alike, unrelated]) match(JSON.stringify(summary), /"requests":12600,/);
  const note = `${figure(alike.cpuSeconds)} s against ${figure(unrelated.cpuSeconds)} s of CPU time`;
  return atMost(SAME_FIRST_ROW, alike.cpuSeconds / unrelated.cpuSeconds, 1.5, "×", note);
}

/** Reads the start of the first file of rejected lines, or returns "" if no line was rejected. */
function firstRejectionIn(folder: string): string {
  if (!existsSync(folder)) return "";
  return readFileSync(join(folder, readdirSync(folder)[0]!, "part-0000.jsonl")).toString("utf8", 0, 200);
}
