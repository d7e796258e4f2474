import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { resolveSettings } from "../../shared/base/settings.js";
import { detectFormat } from "../../shared/formats/detect.js";
import { DocumentReader } from "../../shared/formats/document-reader.js";
import { formatsById } from "../../shared/formats/registry.js";
import { readBlocks } from "../../shared/input/blocks.js";
import { readDocuments } from "../../shared/input/documents.js";
import { read } from "../support/reading.js";

const ncsa = (second) => `198.51.100.7 - - [02/Mar/2026:08:00:0${second} +0000] "GET /a HTTP/1.1" 200 5`;
const time = (second) => `2026-03-02T08:00:0${second}Z`;

/** Each log ends with two rows and a line that is rejected. */
const LOGS = {
  W3C: ["#Fields: date time cs-uri-stem sc-status", "2026-03-02 08:00:01 /a 200", "2026-03-02 08:00:02 /a 200", "?"],
  NCSA: [ncsa(1), ncsa(2), "?"],
  "NCSA under a title": ["The access log", ncsa(1), ncsa(2), "?"],
  "NCSA in Docker's JSON": [ncsa(1), ncsa(2), "?"].map((line) => JSON.stringify({ log: `${line}\n` })),
  JSON: [`{"time":"${time(1)}"}`, `{"time":"${time(2)}"}`, "?"],
  "a query's CSV": ["timestamp,message,itemType", `${time(1)},a,trace`, `${time(2)},b,trace`, "?"],
};
const BLANK_LINES = 100_000;

/** Reads a source with a new reader for each block, as if each were a segment. */
async function countLines(bytes) {
  const settings = resolveSettings({});
  const found = { rows: 0, blank: 0, rejected: [] };
  const sink = {
    rows: (batch) => (found.rows += batch.length),
    skipped: (kind, count = 1) => (found.blank += kind === "blank" ? count : 0),
    rejected: (line) => found.rejected.push(line),
    errorLine() {},
    warn() {},
  };
  async function* readRange(start, end) {
    for (let at = start; at < end; at += 50_001) yield bytes.subarray(at, Math.min(end, at + 50_001));
  }
  for await (const document of readDocuments({ size: bytes.length, read: readRange })) {
    let position = detectFormat(document, [], settings);
    for await (const block of readBlocks(document.chunks, 1 << 20, 30_000)) {
      const reader = new DocumentReader(formatsById().get(position.format), position, sink, settings);
      reader.read(block);
      position = JSON.parse(JSON.stringify(reader.position()));
    }
  }
  return found;
}

describe.each(["\n", "\r\n", " \t \r\n"])("very many lines of %j", (blankLine) => {
  const blanks = blankLine.repeat(BLANK_LINES);

  test.each(Object.entries(LOGS))("in front of %s and in its midst lose no row or line number", async (_, lines) => {
    const text = `\ufeff${blanks}${lines.slice(0, -1).join("\n")}\n${blanks}${lines.at(-1)}\n`;
    const expected = { rows: 2, blank: 2 * BLANK_LINES, rejected: [2 * BLANK_LINES + lines.length] };
    expect(await countLines(Buffer.from(text))).toEqual(expected);
    expect(await countLines(gzipSync(text))).toEqual(expected);
  });
});

test("a gzip file of blank lines is refused once it has expanded past the limit", async () => {
  const member = gzipSync(Buffer.alloc(10 << 20, "\n"));
  await expect(countLines(Buffer.concat(Array(20).fill(member)))).rejects.toThrow(/expands to more than/);
});

test("blank lines in a quoted cell stay in the cell", () => {
  const { traces } = read(`timestamp,message,itemType\n${time(1)},"a\n\n \nb",trace\n`);
  expect(traces.map(({ message }) => message)).toEqual(["a\n\n \nb"]);
});
