import { expect, test } from "vitest";
import { BatchBuilder } from "../../shared/rows/builder.js";
import { resolveSettings } from "../../shared/base/settings.js";

test.each([
  [{ column: "durationMs", unit: "s" }, "1.001", 1001],
  [{ column: "durationMs", unit: "us" }, 1500, 1.5],
  [{ column: "durationMs" }, "1e3", NaN],
  [{ column: "status" }, 1000, NaN],
  [{ column: "bytesSent" }, 1.5, NaN],
])("%j takes %j as %d", (field, value, expected) => {
  const row = new BatchBuilder("web_requests", { rows() {} }, resolveSettings());
  expect([row.put(field, value), row.numberOf(field.column)]).toEqual([!Number.isNaN(expected), expected]);
});
