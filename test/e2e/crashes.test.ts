import fc from "fast-check";
import { expect, test } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { textOf } from "../support/azurite.js";
import { startHost } from "../support/azurite-host.js";
import { IS_THOROUGH } from "../support/thorough.js";

const SEED = 4;
const { BLOBS, KILLS, MOST_WRITES_BETWEEN_KILLS, ROLLUP_DELAY_SECONDS } = IS_THOROUGH
  ? { BLOBS: 500, KILLS: 15, MOST_WRITES_BETWEEN_KILLS: 500, ROLLUP_DELAY_SECONDS: 30 }
  : { BLOBS: 60, KILLS: 4, MOST_WRITES_BETWEEN_KILLS: 150, ROLLUP_DELAY_SECONDS: 5 };

test(`three workers, killed at random, count ${BLOBS} blobs exactly (seed ${SEED})`, { timeout: 900_000 }, async () => {
  const { host, drop, summary, poisoned } = await startHost({ instances: 3, rollupDelaySeconds: ROLLUP_DELAY_SECONDS });
  const line = fc.record({
    day: fc.constantFrom(1, 1, 1, 1, 1, 1, 1, 1, 1, 2),
    status: fc.constantFrom(200, 200, 404, 500),
    ms: fc.nat(999),
  });
  const logs = fc.sample(fc.array(line, { minLength: 1, maxLength: 3 }), { seed: SEED, numRuns: BLOBS });
  const texts = logs.map((lines, blob) =>
    lines.map(({ day, status, ms }, row) => `2026-03-0${day} 10:00:00 /${blob}/${row} ${status} ${ms}`),
  );

  // Kills are counted in the pipeline's writes, so that each falls in the midst of work on any machine.
  const kill = fc.record({ afterWrites: fc.integer({ min: 20, max: MOST_WRITES_BETWEEN_KILLS }), worker: fc.nat(2) });
  const kills = fc.sample(fc.noBias(kill), { seed: SEED, numRuns: KILLS });
  host.azurite.onRequest(({ service, method, url }) => {
    if (service !== "blob" || method !== "PUT" || url.includes("/logs/") || !kills[0]) return;
    if (--kills[0].afterWrites === 0) void host.workers[kills.shift()!.worker]!.kill();
  });

  for (const [blob, lines] of texts.entries()) {
    await drop(`${blob}.log`, ["#Fields: date time cs-uri-stem sc-status time-taken", ...lines, ""].join("\n"));
  }

  const all = logs.flat();
  expect(await summary()).toMatchObject({
    sources: { processed: BLOBS, rejected: 0 },
    web: {
      requests: all.length,
      errors: all.filter(({ status }) => status >= 400).length,
      durationMs: { count: all.length, sum: all.reduce((sum, { ms }) => sum + ms, 0) },
    },
  });
  expect(kills).toEqual([]);
  expect(await poisoned()).toEqual([]);

  const { results } = host.storage;
  const extracted = [];
  for (const blob of await collect(results.list("errors/"))) {
    extracted.push(
      ...(await textOf(results.stream(blob, 0, blob.size))).split("\n").filter((text) => /^\d/.test(text)),
    );
  }
  expect(extracted.sort()).toEqual(
    texts
      .flat()
      .filter((text) => !/ 200 \d+$/.test(text))
      .sort(),
  );
  const tableFiles = logs.reduce((count, lines) => count + new Set(lines.map(({ day }) => day)).size, 0);
  expect(await collect(results.list("tables/web_requests/"))).toHaveLength(tableFiles);
});
