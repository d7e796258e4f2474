import { expect, test } from "vitest";
import { BatchBuilder } from "../../shared/rows/builder.js";
import { Dictionary } from "../../shared/rows/dictionary.js";
import { Kernel } from "../../shared/rows/kernel.js";
import { resolveSettings } from "../../shared/base/settings.js";

const builderOf = (rows = () => {}) => new BatchBuilder("web_requests", { rows }, resolveSettings());

test.each([
  [{ column: "durationMs", unit: "s" }, "1.001", 1001],
  [{ column: "durationMs", unit: "us" }, 1500, 1.5],
  [{ column: "durationMs" }, "1e3", NaN],
  [{ column: "status" }, 1000, NaN],
  [{ column: "bytesSent" }, 1.5, NaN],
])("%j takes %j as %d", (field, value, expected) => {
  const row = builderOf();
  expect([row.put(field, value), row.numberOf(field.column)]).toEqual([!Number.isNaN(expected), expected]);
});

test.each(["é", "x".repeat(6 << 20)])("spans and strings can share a column: case %#", (text) => {
  const dictionary = new Dictionary();
  let ids;
  const row = builderOf((batch) => (ids = [...batch.text("uri").idsIn(dictionary, 0, 4).subarray(0, 4)]));
  Kernel.shared.load(Buffer.from("GET /a"));
  row.setSpan("uri", "GET ".length, "GET /a".length);
  row.endRow();
  for (const value of [text, null, "/a"]) {
    row.set("uri", value);
    row.endRow();
  }
  row.flush();
  expect([ids, dictionary.textOf(0), dictionary.textOf(1) === text]).toEqual([[0, 1, -1, 0], "/a", true]);
});
