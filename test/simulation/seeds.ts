// Declares the test of one theme's seeds. Each theme has a file of its own, so that they run in parallel.
import { expect, test } from "vitest";
import { simulate, themeOf } from "./simulate.js";

const DEFAULT_COUNT = 200;
const first = Number(process.env.LOGSLUICE_SEED ?? 0);
const count = Number(process.env.LOGSLUICE_SEEDS ?? (process.env.LOGSLUICE_SEED ? 1 : DEFAULT_COUNT));

const FAULTS = ["crash", "stall", "throttle", "lost answer", "no event", "repeated event", "blocks expired"];

/** @param expected What the default number of seeds must have made happen, besides the faults of every theme. */
export function testSeeds(theme, expected) {
  const seeds = Array.from({ length: count }, (_, index) => first + index).filter((seed) => themeOf(seed) === theme);
  const options = { timeout: 60_000 + seeds.length * 5000, skip: seeds.length === 0 };

  test(`${seeds.length} histories of ${theme} under faults end with the right results`, options, async () => {
    const seen = {};
    for (const seed of seeds) await simulate(seed, { seen });
    if (count > DEFAULT_COUNT) console.log(seen);
    if (count >= DEFAULT_COUNT) expect([...FAULTS, ...expected].filter((name) => !seen[name])).toEqual([]);
  });
}
