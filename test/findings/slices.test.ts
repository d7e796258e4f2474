import { expect, test } from "vitest";
import { LIMITS } from "../../shared/base/limits.js";
import { groupBy, Period, totalOf } from "../../shared/findings/period.js";
import { ANSWERED, FAILED, REQUESTS } from "../../shared/summary/slices/measures.js";
import { limitsOf, Slices } from "../../shared/summary/slices/slices.js";
import { sumRows } from "../../shared/summary/slices/sum-rows.js";
import { templateOf } from "../../shared/summary/slices/templates.js";
import { seeded } from "../support/random.js";

test("sums stay within their limits and lose no request, and a rare route that fails keeps its name", () => {
  const random = seeded(1);
  const [parts, rows, sizes] = [4, 20_000, [300, 40, 5000]];
  const merged = new Slices();
  for (let part = 0; part < parts; part++) {
    const keys = sizes.map((size) => ({
      ids: Int32Array.from({ length: rows }, () => 1 + random.below(size - 1)),
      size,
      textOf: String,
    }));
    const outcomes = new Uint8Array(rows).fill(ANSWERED).fill(FAILED, 0, 3);
    keys[2].ids.fill(0, 0, 3);
    const slices = new Slices();
    slices.add(
      "web",
      sumRows({ bins: Uint16Array.from(outcomes, () => random.below(288)), outcomes }, keys, limitsOf("web")),
    );
    merged.absorb(Slices.decode(slices.encode()));
  }
  expect(merged.table("web").cells.length).toBeLessThanOrEqual(LIMITS.sliceCells);
  const cells = new Period("web", 0, new Map([[0, merged]])).cells();
  const day = { from: 0, to: 288 };
  expect(totalOf(cells, REQUESTS, day)).toBe(parts * rows);
  expect(totalOf(groupBy(cells, ["route"]).find(({ labels }) => labels.route === "0").cells, [FAILED], day)).toBe(
    3 * parts,
  );
});

test.each([
  ["Order 17 of ann@example.com failed", "Order % of % failed"],
  ["No host 10.1.2.3:443 in 'a b'", "No host % in %"],
  ["First line\n  at second", "First line%"],
  ["a ".repeat(100), `${"a ".repeat(60)}%`],
])("the template of %j", (message, template) => expect(templateOf(message)).toBe(template));
