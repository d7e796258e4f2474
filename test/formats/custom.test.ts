import { createReadStream, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { bundleFormatModule, loadFormatModule } from "../../shared/format-module.js";
import { defineFormat, parseLine, parseStream, UnreadableError } from "../../shared/index.js";
import { columns, FIELDS, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

const { formats } = loadFormatModule(await bundleFormatModule("examples/formats/gateway.ts"), "gateway.ts");
const sample = readFileSync("examples/formats/gateway.log", "utf8");

test("a custom format gets all that the built-in ones get, beside them", async () => {
  const pipeline = await run(
    { gateway: `${sample}half|a line\n`, iis: log(FIELDS, "2026-03-15 08:00:00 /a 200 1") },
    { formats },
  );
  expect((await pipeline.summary()).web).toMatchObject({ requests: 7, errors: 2, durationMs: { sum: 5501 } });
  expect((await pipeline.lines("errors/")).map((line) => line.split("|")[2])).toEqual(["/stock/4711", "/orders/99"]);
  expect(await pipeline.rejected()).toEqual([
    { line: 8, reason: "gateway: expected 8 values, found 2", text: "half|a line" },
  ]);
  expect((await columns(pipeline, "uri, query, extra"))[0]).toEqual([
    "/orders/17",
    "expand=lines",
    '{"backend":"orders-1","outcome":"ok"}',
  ]);
});

test.each([
  [{}, "time must be a date"],
  [{ time: new Date(NaN) }, "time must be a date"],
  [{ time: 0, status: "200" }, "status must be a whole number from 0 to 999"],
  [{ time: 0, durationMs: NaN }, "durationMs must be a number"],
  [{ time: 0, uri: 5 }, "uri must be text"],
  [Promise.resolve({ time: 0 }), "must not be async"],
])("returning %o rejects the line", (request, reason) => {
  const format = defineFormat({ name: "mine", detect: () => true, parse: () => request });
  expect(parseLine("x", { formats: [format] })).toMatchObject({
    kind: "rejected",
    reason: expect.stringContaining(reason),
  });
});

test("a detect function that throws does not take the other formats' files with it", async () => {
  const format = defineFormat({ name: "mine", detect: (lines) => JSON.parse(lines[0]).mine, parse: () => undefined });
  const pipeline = await run(
    { iis: log(FIELDS, "2026-03-15 08:00:00 /a 200 1"), prose: "Dear all" },
    { formats: [format] },
  );
  expect(pipeline.outcomes).toMatchObject([
    { outcome: "processed" },
    { outcome: "rejected", reason: expect.stringContaining("mine (its detect threw SyntaxError)") },
  ]);
});

test.each([
  ["throw new Error('no licence')", /mine.js does not load: Error: no licence/],
  ["module.exports = { answer: 42 }", /mine.js exports no format/],
  ["module.exports = require('logsluice').defineFormat({ name: 'x', detect() {} })", /needs a parse function/],
])("the module `%s` does not load", (code, message) => {
  expect(() => loadFormatModule(code, "mine.js")).toThrow(message);
});

describe("without the pipeline", () => {
  test("a line is parsed", () => {
    expect(parseLine("2026-03-02 08:00:00 /a 404", { fields: "date time cs-uri-stem sc-status" })).toEqual({
      kind: "row",
      table: "web_requests",
      row: { time: Date.UTC(2026, 2, 2, 8), uri: "/a", status: 404, isError: true },
    });
    expect(parseLine(sample.split("\n")[2], { formats })).toMatchObject({ row: { uri: "/orders/18", durationMs: 91 } });
    expect(parseLine(FIELDS)).toBeUndefined();
    expect(parseLine("Dear all")).toMatchObject({ kind: "rejected" });
  });

  test("a stream is parsed, in file order", async () => {
    const fromFile = await collect(parseStream(createReadStream("examples/formats/gateway.log"), { formats }));
    expect(fromFile.map(({ row }) => row.status)).toEqual([200, 200, 201, 200, 404, 200]);
    const mixed = await collect(
      parseStream([log(FIELDS, "2026-03-02  08:00:00 /odd 200 1", "2026-03-02 08:00:00 /usual 200 1")]),
    );
    expect(mixed.map(({ row }) => row.uri)).toEqual(["/odd", "/usual"]);
    await expect(collect(parseStream(["Dear all"]))).rejects.toThrow(UnreadableError);
  });
});
