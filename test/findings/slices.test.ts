import { expect, test } from "vitest";
import { LIMITS } from "../../shared/base/limits.js";
import { totalOf } from "../../shared/findings/cells.js";
import { Period } from "../../shared/findings/period.js";
import { groupCells } from "../../shared/findings/slices.js";
import { verifyChecksum } from "../../shared/pipeline/state/checked-blobs.js";
import { listLeaves, nodeNameOf } from "../../shared/pipeline/state/tree.js";
import { ANSWERED, FAILED, REQUESTS } from "../../shared/summary/slices/measures.js";
import { limitsOf, DaySums } from "../../shared/summary/slices/day-sums.js";
import { sumRows } from "../../shared/summary/slices/sum-rows.js";
import { templateOf } from "../../shared/summary/slices/templates.js";
import { Summary } from "../../shared/summary/summary.js";
import { FIELDS, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { seeded } from "../support/random.js";

test("sums stay within their limits and lose no request, and a rare route that fails keeps its name", () => {
  const random = seeded(1);
  const [parts, rows, sizes] = [4, 20_000, [300, 40, 5000]];
  const merged = new DaySums();
  for (let part = 0; part < parts; part++) {
    const keys = sizes.map((size) => ({
      ids: Int32Array.from({ length: rows }, () => 1 + random.below(size - 1)),
      size,
      textOf: String,
    }));
    const outcomes = new Int32Array(rows).fill(ANSWERED).fill(FAILED, 0, 3);
    keys[2].ids.fill(0, 0, 3);
    const slices = new DaySums();
    slices.add(
      "web",
      sumRows({ bins: Int32Array.from(outcomes, () => random.below(288)), outcomes }, keys, limitsOf("web")),
    );
    merged.absorb(DaySums.decode(slices.encode()));
  }
  expect(merged.table("web").cells.length).toBeLessThanOrEqual(LIMITS.sliceCells);
  const cells = new Period("web", 0, new Map([[0, merged]])).cells();
  const day = { from: 0, to: 288 };
  expect(totalOf(cells, REQUESTS, day)).toBe(parts * rows);
  expect(totalOf(groupCells(cells, ["route"]).find(({ labels }) => labels.route === "0").cells, [FAILED], day)).toBe(
    3 * parts,
  );
});

test.each([
  ["Order 17 of ann@example.com failed", "Order % of % failed"],
  ["No host 10.1.2.3:443 in 'a b'", "No host % in %"],
  ["First line\n  at second", "First line%"],
  ["a ".repeat(100), `${"a ".repeat(60)}%`],
])("the template of %j", (message, template) => expect(templateOf(message)).toBe(template));

test("routes that are too long to keep count as one other", async () => {
  const routes = ["/a", `/${"x".repeat(3000)}`, `/${"y".repeat(3000)}`];
  const { state } = await run(log(FIELDS, ...routes.map((route) => `2026-03-02 08:00:00 ${route} 200 5`)));
  const [leaf] = (await listLeaves(state, "2026-03-02")).keys();
  const { bytes } = await state.read(nodeNameOf(leaf));
  const table = Summary.decode(verifyChecksum(nodeNameOf(leaf), bytes)).slices.table("web");
  expect(table.cells.map(([, , route]) => route)).toEqual(["/a", "(other)"]);
  expect([...table.measure(ANSWERED)]).toEqual([1, 2]);
});
