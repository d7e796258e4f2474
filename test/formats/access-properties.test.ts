import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { resolveSettings, SettingError } from "../../shared/base/settings.js";
import { logFormat } from "../../shared/formats/access/log-format.js";
import { ncsa } from "../../shared/formats/access/ncsa.js";
import { rowsIn } from "../../shared/formats/parse.js";
import { BatchBuilder } from "../../shared/rows/builder.js";
import { withoutScanner } from "../support/logs.js";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 20260302), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const oneOf = (...values) => fc.constantFrom(...values);
const mostly = (usual, ...odd) => fc.oneof({ weight: 40, arbitrary: usual }, { weight: 1, arbitrary: oneOf(...odd) });
const ODD = [
  "-",
  "",
  " ",
  '"',
  '\\"',
  "\\x22",
  "\\\\",
  "é",
  "\t",
  "[",
  "]",
  "?",
  "a, b",
  "a : b",
  "::1",
  "10.0.0.1",
  "0.020",
];
const word = mostly(fc.stringMatching(/^[a-z][a-z_.]{0,20}$/), ...ODD);
const text = mostly(fc.stringMatching(/^[a-z][a-z /;,()=]{0,60}$/), ...ODD);
const whole = mostly(fc.nat(70_000).map(String), ...ODD, "007", "-1", "999999999");
const seconds = mostly(
  fc.nat(99_999).map((ms) => (ms / 1000).toFixed(3)),
  ...ODD,
  "1.5",
  "1234567.000",
  "0.004, 0.001",
  "0.004 : 0.001",
);
const address = mostly(
  fc.oneof(fc.ipV4(), oneOf("::1", "fe80::1%4", "2001:db8:0:0:0:0:0:1")),
  ...ODD,
  "1.2.3",
  "1.2.3.4:5",
  "999.1.1.1",
  ":::",
  "[::1]",
);
const date = fc.date({ min: new Date(0), max: new Date("9999-12-31"), noInvalidDate: true });
const zone = mostly(oneOf("+00:00", "-05:00", "+05:30"), "+20:00", "+01:60", "");

const VALUES = {
  time_local: mostly(
    fc.tuple(date, zone).map(([time, offset]) => {
      const [, day, month, year, clock] = time.toUTCString().split(" ");
      return `${day}/${month}/${year}:${clock} ${offset.replace(":", "")}`.trim();
    }),
    ...[
      "30/Feb/2026:08:00:00 +0000",
      "01/Jan/1970:00:00:00 +0100",
      "31/Dec/9999:23:59:59 -0100",
      "02/mar/2026:08:00:60 +0000",
    ],
  ),
  time_iso8601: fc.tuple(date, zone).map(([time, offset]) => time.toISOString().slice(0, 19) + offset),
  request: mostly(
    fc
      .tuple(mostly(oneOf("GET", "POST"), "get", ""), word, oneOf("", "?"), word)
      .map(([method, ...path]) => `${method} /${path.join("")} HTTP/1.1`),
    ...[...ODD, "GET /", "GET * HTTP/2", "GET /?- HTTP/1.0"],
  ),
  status: mostly(oneOf("200", "404", "503"), "-", "20", "2000"),
  remote_addr: address,
  http_x_forwarded_for: fc.oneof(
    fc.constant("-"),
    address,
    address.map((first) => `${first}, 10.0.0.1`),
  ),
  remote_user: fc.oneof(fc.constant("-"), word),
  server_name: word,
  http_user_agent: text,
  request_time: seconds,
  upstream_response_time: seconds,
  upstream_addr: mostly(fc.constant("10.0.0.9:80"), ...ODD),
  pipe: mostly(oneOf(".", "p"), ...ODD),
  ...Object.fromEntries(
    ["body_bytes_sent", "server_port", "request_length", "time_taken_us"].map((name) => [name, whole]),
  ),
  ...Object.fromEntries(["http_referer", "host", "cookie_id"].map((name) => [name, word])),
};

const knownFormat = fc
  .tuple(
    oneOf("", "$server_name:$server_port "),
    oneOf("", ' "$http_referer" "$http_user_agent"', ' "$http_referer" "$http_user_agent" "$http_x_forwarded_for"'),
    oneOf(
      "",
      " $request_time",
      ' "$request_time"',
      " $request_time $upstream_response_time",
      " $request_time $upstream_response_time $pipe",
      " $request_length $request_time [$host] [] $upstream_addr $body_bytes_sent $upstream_response_time $status $host",
      " $request_length $request_time [$host] $upstream_addr $body_bytes_sent $upstream_response_time $status",
      ' $request_length "$host" "$host" ${request_length}ms',
    ),
  )
  .map(
    ([host, ...tail]) =>
      `${host}$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent${tail.join("")}`,
  );

const anyFormat = fc
  .tuple(
    oneOf("time_local", "time_iso8601"),
    fc.shuffledSubarray(Object.keys(VALUES).slice(2), { maxLength: 6 }),
    oneOf(" ", "|", "\t", ", "),
    fc.nat(),
  )
  .map(([time, names, separator, at]) =>
    names
      .toSpliced(at % (names.length + 1), 0, time)
      .map((name) => (name === "request" || (name.endsWith("agent") && at % 3 > 0) ? `"$${name}"` : `$${name}`))
      .join(separator),
  );

/** A format, and lines that mostly fit it, with a byte or two changed. */
const logsIn = (formats) =>
  formats.chain((format) => {
    const parts = format.split(/\$\{?(\w+)\}?/).map((part, index) => (index % 2 ? VALUES[part] : fc.constant(part)));
    const line = fc.tuple(...parts, mostly(oneOf("\n", "\r\n"), " \n", "\n\n", "\r\r\n")).map((all) => all.join(""));
    const edits = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 1, max: 127 })), { maxLength: 2 });
    return fc.tuple(fc.array(line, { minLength: 4, maxLength: 14 }), edits).map(([lines, changes]) => {
      const characters = [...lines.join("")];
      for (const [at, code] of changes) characters[at % characters.length] = String.fromCharCode(code);
      return { format, bytes: Buffer.from(characters.join("")) };
    });
  });

function read(format, state, bytes, settings) {
  const found = { rows: [], errors: [], rejected: [], skipped: 0, warnings: new Set() };
  const sink = {
    rows: (batch) => found.rows.push(...rowsIn(batch)),
    errorLine: (line) => found.errors.push(`${Buffer.from(line)}`),
    rejected: (...entry) => found.rejected.push(entry),
    skipped: (_, count = 1) => (found.skipped += count),
    warn: (message) => found.warnings.add(message),
  };
  return { ...found, lines: format.createReader(state, sink, settings).read(bytes, 1), skipped: found.skipped };
}

test.each([
  [ncsa, null, knownFormat],
  [logFormat, { best: 0 }, fc.oneof(anyFormat, knownFormat)],
])("$name: the scanner and the plain path agree, and account for every line", (format, state, formats) => {
  const scans = vi.spyOn(BatchBuilder.prototype, "addScanned").mockClear();
  let rows = 0;
  const property = fc.property(logsIn(formats), ({ format: directive, bytes }) => {
    const settings = resolveSettings(format === logFormat ? { logFormat: directive } : {});
    const found = read(format, state, bytes, settings);
    expect(found).toEqual(read(withoutScanner(format), state, bytes, settings));
    // Two lines that an edit has joined may give two rows.
    expect(found.rows.length + found.rejected.length + found.skipped).toBeGreaterThanOrEqual(found.lines);
    expect(found.lines).toBe(`${bytes}`.replace(/\n$/, "").split("\n").length);
    rows += found.rows.length;
  });
  fc.assert(property, RUNS);
  const scanned = scans.mock.calls.reduce((sum, [, count]) => sum + count, 0);
  expect(scanned).toBeGreaterThan(rows / 2);
  expect(scanned).toBeLessThan(rows);
});

test("a time that differs from the line before in any one character is read anew", () => {
  const stamp = "12/Mar/2026:08:10:11 +0110";
  const changed = [...stamp].flatMap((_, at) =>
    ["2", "-", "y"].map((put) => stamp.slice(0, at) + put + stamp.slice(at + 1)),
  );
  const stamps = changed.flatMap((other) => [stamp, stamp, other, other]);
  const bytes = Buffer.from(stamps.map((time) => `192.0.2.1 - - [${time}] "GET / HTTP/1.1" 200 5\n`).join(""));
  const settings = resolveSettings({});
  const found = read(ncsa, null, bytes, settings);
  expect(found.rows[1].time).toBe(Date.parse("2026-03-12T08:10:11+01:10"));
  expect(found).toEqual(read(withoutScanner(ncsa), null, bytes, settings));
});

test("any text as logFormat is refused as a setting, or reads lines without failing", () => {
  const pieces = oneOf(
    ..."%t %{%Y%m%d}t %{ }i %> %% %r %U %q $ ${ $time_local $msec $request $uri $is_args $status $pipe \\ ' \" ; log_format LogFormat".split(
      " ",
    ),
    " ",
  );
  const texts = fc.array(pieces, { maxLength: 8 }).map((all) => all.join(""));
  const property = fc.property(texts, logsIn(knownFormat), (directive, { bytes }) => {
    let settings;
    try {
      settings = resolveSettings({ logFormat: directive });
    } catch (error) {
      expect(error).toBeInstanceOf(SettingError);
      return;
    }
    const found = read(logFormat, { best: 0 }, bytes, settings);
    expect(found.rows.length + found.rejected.length + found.skipped).toBe(found.lines);
  });
  fc.assert(property, RUNS);
});
