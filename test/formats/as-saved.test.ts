import { gzipSync } from "node:zlib";
import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { FIELDS, jsonLines, log } from "../support/logs.js";
import { run, snapshot } from "../support/pipeline.js";

const CLEAN = {
  W3C: log(FIELDS, "2026-03-02 08:00:00 /bücher€ 500 12", "2026-03-02 08:01:00 /b 200 7"),
  NCSA: log(
    '::1 - - [02/Mar/2026:08:00:00 +0000] "GET /bücher€ HTTP/1.1" 500 1',
    '::1 - - [02/Mar/2026:08:01:00 +0000] "GET /b HTTP/1.1" 200 1',
  ),
  native: log(
    ...["/bücher€", "/b"].map(
      (uri) => `::1, -, 3/20/2026, 8:00:00, W3SVC1, WEB1, ::1, 5, 1, 1, 500, 0, GET, ${uri}, -,`,
    ),
  ),
  JSON: jsonLines(
    ...["bücher€", "b"].map((Name) => ({ time: "2026-03-02T08:00:00Z", Type: "AppRequests", Name, Success: false })),
  ),
};

const utf16 = (text) => Buffer.from(text, "utf16le");

const SAVED = {
  gzip: (text) => gzipSync(text),
  "gzip in several members": (text) => Buffer.concat([text.slice(0, 30), text.slice(30)].map((part) => gzipSync(part))),
  "gzip with padding": (text) => Buffer.concat([gzipSync(text), Buffer.alloc(600)]),
  zip: (text) => zipSync({ "logs/": {}, "logs/a.log": Buffer.from(text), "__MACOSX/._a.log": Buffer.from([0, 5]) }),
  "stored zip of a gzip": (text) => zipSync({ "a.log.gz": gzipSync(text) }, { level: 0 }),
  "a byte-order mark": (text) => `\ufeff${text}`,
  "byte-order marks in mid-file": (text) => text.replace(/^(?=.)/gm, "\ufeff"),
  "UTF-16": (text) => utf16(`\ufeff${text}`),
  "UTF-16, big-endian": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16 with no mark": (text) => utf16(text),
  "UTF-16 with CRLF, in gzip": (text) => gzipSync(utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`)),
  "Windows-1252": (text) => Buffer.from(text.replace("€", "\x80"), "latin1"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "CRLF converted twice": (text) => text.replaceAll("\n", "\r\r\n"),
  "blank lines": (text) => `\n \n${text.replaceAll("\n", "\n\n\t\n")}`,
  "a title": (text) => `Web log for 2 March 2026\n\n${text}`,
  "NUL padding": (text) => text.trimEnd() + "\0".repeat(2 << 20),
  "no final newline": (text) => text.trimEnd(),
};

async function resultsOf(contents) {
  const { "report.html": report, ...rest } = await snapshot((await run(contents)).results);
  expect(report).toBeDefined();
  return rest;
}

describe.each(Object.entries(CLEAN))("%s", (_, text) => {
  test.each(Object.entries(SAVED))("saved with %s gives the same results", async (_, save) => {
    const clean = await resultsOf(text);
    expect(Buffer.from(clean["errors/test.log/part-0000.log"], "latin1").toString()).toContain("bücher€");
    expect(await resultsOf(save(text))).toEqual(clean);
  });
});

test("each member of a zip has its own format, and one that is no log costs only itself", async () => {
  const members = { "a.log": CLEAN.W3C, "read me.txt": "Kind regards", "b.json": CLEAN.JSON };
  const pipeline = await run(
    zipSync(Object.fromEntries(Object.entries(members).map(([name, text]) => [name, Buffer.from(text)]))),
  );
  expect(await pipeline.summary()).toMatchObject({
    sources: { processed: 1 },
    web: { requests: 2 },
    telemetry: { requests: 2 },
  });
  expect(await pipeline.rejected()).toEqual([
    { line: null, reason: expect.stringMatching(/^read me.txt: its format is not known/), text: "read me.txt" },
  ]);
});

const zipped = () => Buffer.from(zipSync({ "a.log": Buffer.from(CLEAN.W3C) }, { level: 0 }));

test.each([
  ["an image", Buffer.from("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "latin1"), /PNG image/],
  ["a cut-off gzip", gzipSync(CLEAN.W3C).subarray(0, -12), /gzip data is cut off/],
  ["a gzip with a wrong checksum", gzipSync(CLEAN.W3C).fill(1, gzipSync(CLEAN.W3C).length - 8), /gzip data is damaged/],
  ["a cut-off zip", zipped().subarray(0, -30), /zip archive cannot be read/],
  ["a zip with a changed byte", zipped().fill("9", 100, 101), /checksum is wrong/],
  ["an empty zip", zipSync({}), /holds no file/],
  ["prose", "Dear all,\nthe site was slow.\n", /format is not known/],
  ["a script", "#!/bin/sh\n# nothing yet\n", /format is not known/],
  ["JSON with no times", '{\n  "name": "settings"\n}\n', /has no time/],
])("%s is a rejected source with a reason", async (_, contents, reason) => {
  const pipeline = await run({ bad: contents, good: CLEAN.W3C });
  expect(await pipeline.summary()).toMatchObject({ sources: { processed: 1, rejected: 1 }, web: { requests: 2 } });
  expect((await pipeline.rejected())[0].reason).toMatch(reason);
  expect(pipeline.outcomes[0]).toMatchObject({ outcome: "rejected", reason: expect.stringMatching(reason) });
});
