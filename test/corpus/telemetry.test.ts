import { describe, expect, test } from "vitest";
import { CORPUS, corpusFile, expectedIn } from "../support/corpus.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

/** expected.json lists these records under `other` alone. The figures are from the file's `timeTaken` and statuses. */
const FRONT_DOOR = { failed: 0, meanDurationMs: (384 + 122 + 64) / 3 };

describe.skipIf(!CORPUS)("public telemetry", () => {
  test.each(expectedIn("telemetry"))("%s agrees with expected.json", async (name, listed) => {
    const expected = name.includes("frontdoor") ? { ...FRONT_DOOR, rows: { ...listed.rows, web_requests: 3 } } : listed;
    const pipeline = await run(corpusFile(`telemetry/${name}`));
    const { web, telemetry, rejectedLines } = await pipeline.summary();
    const isWeb = web.requests > 0;

    expect(rejectedLines).toBe(0);
    expect({ ...telemetry.rows, ...(isWeb && { web_requests: web.requests }) }).toEqual(expected.rows);
    for (const [table, rows] of Object.entries(expected.rows)) {
      expect(await sql(pipeline, `select count(*) as n from "${table}"`)).toEqual([{ n: rows }]);
    }
    expect(isWeb ? web.errors : telemetry.failedRequests).toBe(expected.failed ?? 0);
    expect((isWeb ? web : telemetry).durationMs.mean).toBe(expected.meanDurationMs ?? null);
  });

  test("every spelling of a time gives the same second", async () => {
    const pipeline = await run(corpusFile("telemetry/diagnostic/time-spellings.jsonl"));
    expect(await sql(pipeline, "select distinct epoch_ms(time) // 1000 as second from other")).toEqual([
      { second: Date.parse("2007-01-09T09:41:00Z") / 1000 },
    ]);
  });
});
