import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { BatchBuilder } from "../../shared/rows/builder.js";
import { collect } from "../../shared/base/collections.js";
import { DocumentReader } from "../../shared/formats/document-reader.js";
import { iisNative } from "../../shared/formats/iis-native.js";
import { json } from "../../shared/formats/json/json.js";
import { ncsa } from "../../shared/formats/access/ncsa.js";
import { rowsIn } from "../../shared/formats/parse.js";
import { w3c } from "../../shared/formats/w3c/w3c.js";
import { readBlocks } from "../../shared/input/blocks.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { withoutScanner } from "../support/logs.js";
import { run } from "../support/pipeline.js";

const RUNS = { seed: 20260302, numRuns: 400 };

const plainW3c = withoutScanner(w3c);

const oneOf = (...values) => fc.constantFrom(...values);
const mostly = (usual, odd) => fc.oneof({ weight: 25, arbitrary: usual }, { weight: 1, arbitrary: odd });
const number = mostly(
  fc.nat(70_000).map(String),
  oneOf("-", "007", "1.5", "-1", "1e3", "999999999", "4294967296", "x", "--"),
);
const text = mostly(
  fc.stringMatching(/^[a-z+%"\\=,]{1,90}$/),
  oneOf("-", '"a b"', '"', "é", "\xc3\xa9", "!", "#", "\t", "\x01"),
);
const anyDate = fc
  .date({ min: new Date(0), max: new Date("9999-12-31"), noInvalidDate: true })
  .map((date) => date.toISOString());
const address = mostly(
  oneOf("192.0.2.1", "::1%0", "-"),
  oneOf("[::1]", "10.0.0.1,+198.51.100.7:1", "192.0.2.1:80", "192.0.2", "localhost"),
);

const TEXT_FIELDS = `cs(User-Agent) cs(Cookie) cs(Referer) cs-uri-query cs-username cs-version s-sitename
  s-computername x-custom`.split(/\s+/);

const VALUES = {
  date: mostly(
    anyDate.map((iso) => iso.slice(0, 10)),
    oneOf("2024-02-29", "2100-02-29", "2026-13-01", "1969-12-31", "2026/03/02", "2026-3-2", "-"),
  ),
  time: mostly(
    anyDate.map((iso) => iso.slice(11, 19)),
    oneOf("23:59:60", "24:00:00", "8:00:00", "08:00:00.5", "08-00-00", "-"),
  ),
  "cs-uri-stem": mostly(
    text.map((path) => `/${path}`),
    text,
  ),
  "cs-host": mostly(oneOf("example.com", "example.com:8080", "-"), fc.oneof(text, address)),
  "cs-method": oneOf("GET", "USER", "PASS", "[7]user"),
  "sc-status": mostly(oneOf("200", "399", "400", "503"), number),
  ...Object.fromEntries(
    ["time-taken", "sc-bytes", "cs-bytes", "sc-substatus", "sc-win32-status", "s-port"].map((f) => [f, number]),
  ),
  ...Object.fromEntries(TEXT_FIELDS.map((field) => [field, text])),
  ...Object.fromEntries(["c-ip", "s-ip", "X-Forwarded-For"].map((field) => [field, address])),
};

/** A header, and rows that are mostly valid under it. */
const section = fc
  .shuffledSubarray(Object.keys(VALUES).slice(2), { maxLength: 10 })
  .chain((others) => fc.shuffledSubarray(["date", "time", ...others], { minLength: others.length + 2 }))
  .chain((fields) => {
    const row = fc.tuple(...fields.map((field) => VALUES[field])).map((values) => values.join(" "));
    const line = fc
      .tuple(row, mostly(oneOf("\n", "\r\n"), oneOf(" \n", "\n\n", "\r\r\n", "\r", "")))
      .map((parts) => parts.join(""));
    return fc
      .array(line, { maxLength: 12, size: "max" })
      .map((lines) => `#Fields: ${fields.join(" ")}\n${lines.join("")}`);
  });

/** Overwrites a few bytes with any others. */
const damaged = (texts) =>
  fc.tuple(texts, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 })).map(([text, edits]) => {
    const bytes = Buffer.from(text, "latin1");
    for (const [at, byte] of edits) bytes[at % bytes.length] = byte;
    return bytes;
  });

const anyBytes = fc.uint8Array({ maxLength: 300, size: "max" }).map((bytes) => Buffer.from(bytes));
const w3cBytes = fc.oneof(
  { weight: 9, arbitrary: damaged(fc.array(section, { minLength: 1, maxLength: 3 }).map((parts) => parts.join(""))) },
  { weight: 1, arbitrary: anyBytes.map((bytes) => Buffer.concat([Buffer.from("#Fields: date time a\n"), bytes])) },
);
const repeated = (...lines) =>
  damaged(fc.array(oneOf(...lines, ""), { minLength: 2, maxLength: 8 }).map((all) => all.join("\n")));
const OTHERS = [
  [ncsa, null, repeated('::1 - a b [02/Mar/2026:08:00:00 +0100] "GET /a?b HTTP/1.1" 404 12 "-" "U \\"A" "::2"')],
  [iisNative, { order: "mdy" }, repeated("::1, -, 3/20/26, 8:00:00, W3SVC1, WEB1, ::1, 5, 1, 1, 500, 0, GET, /a, -,")],
  [
    json,
    null,
    repeated('{"time":"2026-03-02T08:00:00Z","Type":"AppRequests","a":[1,"]"]}', '{\n "time":\n "2026-03-02"\n}'),
  ],
];
const chunkSizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });

async function* inChunks(bytes, sizes) {
  for (let at = 0, n = 0; at < bytes.length;) yield bytes.subarray(at, (at += sizes[n++ % sizes.length]));
}

/** Reads with a new reader for each block, so that its state has to survive being stored. */
async function read(format, state, chunks, { blockBytes, settings }) {
  const found = { rows: [], errors: [], rejected: [], skipped: 0 };
  const scans = vi.spyOn(BatchBuilder.prototype, "addScanned").mockClear();
  const sink = {
    rows: (batch) => found.rows.push(...rowsIn(batch).map((row) => JSON.stringify(row))),
    errorLine: (line, directives) => found.errors.push(directives + Buffer.from(line)),
    rejected: (...entry) => found.rejected.push(entry),
    skipped: (_, count = 1) => (found.skipped += count),
    warn() {},
  };
  let position = { state, line: 1, titleLines: 0 };
  const reader = () =>
    new DocumentReader(format, JSON.parse(JSON.stringify(position)), sink, resolveSettings(settings));
  for await (const block of readBlocks(chunks, 1 << 20, blockBytes)) {
    const current = reader();
    current.read(block);
    position = current.position();
  }
  reader().finish();
  found.rows.sort();
  return { found, kernelRows: scans.mock.calls.reduce((sum, [, rows]) => sum + rows, 0) };
}

const lineCount = (bytes) => bytes.toString("latin1").replace(/\n$/, "").split("\n").length * Math.sign(bytes.length);
const accountedFor = ({ rows, rejected, skipped }) => rows.length + rejected.length + skipped;

test("the kernel and the plain path give the same rows for any bytes and borders, and account for every line", async () => {
  let [byKernel, inAll] = [0, 0];
  const property = fc.asyncProperty(
    w3cBytes,
    chunkSizes,
    fc.integer({ min: 1, max: 3000 }),
    fc.boolean(),
    async (bytes, sizes, blockBytes, trust) => {
      const settings = { trustForwardedFor: trust };
      const plain = await read(plainW3c, {}, inChunks(bytes, [bytes.length]), { settings });
      const fast = await read(w3c, {}, inChunks(bytes, sizes), { blockBytes, settings });
      expect(fast.found).toEqual(plain.found);
      expect(accountedFor(fast.found)).toBe(lineCount(bytes));
      byKernel += fast.kernelRows;
      inAll += fast.found.rows.length;
    },
  );
  await fc.assert(property, RUNS);
  expect(byKernel).toBeGreaterThan(inAll / 2);
  expect(byKernel).toBeLessThan(inAll);
});

test.each([w3c, plainW3c])(
  "an FTP command with no argument in the log leaves the user's name: path %#",
  async (format) => {
    const bytes = Buffer.from("#Fields: date time cs-method cs-username\n1970-01-01 00:00:01 USER ann\n");
    const { found } = await read(format, {}, inChunks(bytes, [1e6]), {});
    expect(found.rows.map((row) => JSON.parse(row))).toEqual([
      { time: 1000, method: "USER", isError: false, username: "ann" },
    ]);
  },
);

test("more short rows in a block than the kernel holds are all read", async () => {
  const bytes = Buffer.from(`#Fields: date time sc-status\n${"2026-03-02 08:00:00 500\n".repeat(5000)}`);
  const plain = await read(plainW3c, {}, inChunks(bytes, [1e6]), {});
  const fast = await read(w3c, {}, inChunks(bytes, [1e6]), {});
  expect(fast).toEqual({ found: plain.found, kernelRows: 5000 });
});

test.each(OTHERS)(
  "$name reads the same for any borders, and accounts for every line",
  async (format, state, inputs) => {
    const property = fc.asyncProperty(fc.oneof(inputs, inputs, anyBytes), chunkSizes, async (bytes, sizes) => {
      const { found } = await read(format, state, inChunks(bytes, sizes), { blockBytes: sizes[0] });
      expect(found).toEqual((await read(format, state, inChunks(bytes, [bytes.length]), {})).found);
      // A damaged line can hold a record and some rubbish, or two records or requests.
      if (format !== iisNative) expect(accountedFor(found)).toBeGreaterThanOrEqual(lineCount(bytes));
      else expect(accountedFor(found)).toBe(lineCount(bytes));
    });
    await fc.assert(property, RUNS);
  },
);

test("blocks depend on the content alone, with lines over the limit too", async () => {
  const texts = fc
    .array(fc.nat(2500).map((length) => "x".repeat(length)))
    .map((lines) => Buffer.from(lines.join("\n")));
  const property = fc.asyncProperty(
    texts,
    chunkSizes,
    fc.integer({ min: 1, max: 1500 }),
    async (bytes, sizes, blockBytes) => {
      const blocksFrom = async (chunks) =>
        (await collect(readBlocks(chunks, 1500, blockBytes))).map(({ bytes, length, isTooLong }) => ({
          bytes: `${bytes}`,
          length,
          isTooLong,
        }));
      const blocks = await blocksFrom(inChunks(bytes, sizes));
      expect(blocks).toEqual(await blocksFrom(inChunks(bytes, [bytes.length])));
      expect(blocks.reduce((sum, { length }) => sum + length, 0)).toBe(bytes.length);
      expect(blocks.filter(({ isTooLong }) => isTooLong)).toHaveLength(
        `${bytes}`.split("\n").filter((line) => line.length > 1500).length,
      );
    },
  );
  await fc.assert(property, RUNS);
});

test("whatever the bytes, a source ends as processed or rejected", async () => {
  const marked = fc.tuple(oneOf("", "\x1f\x8b\x08\0", "PK\x03\x04", "PK\x05\x06", "\xff\xfe", "{", "["), anyBytes);
  const texts = fc.oneof(w3cBytes, ...OTHERS.map(([, , inputs]) => inputs));
  const sources = fc.oneof(
    texts,
    damaged(texts.map((bytes) => gzipSync(bytes).toString("latin1"))),
    marked.map(([mark, bytes]) => Buffer.concat([Buffer.from(mark, "latin1"), bytes])),
  );
  const property = fc.asyncProperty(sources, async (bytes) => {
    const pipeline = await run(bytes);
    const { processed, rejected } = (await pipeline.summary()).sources;
    expect(processed + rejected).toBe(1);
    if (rejected) expect(await pipeline.names("rejected/")).toHaveLength(1);
  });
  await fc.assert(property, { ...RUNS, numRuns: 200 });
});
