// Declares the test of one theme's seeds. Each theme has a file of its own, so that they run in parallel.
import { expect, test } from "vitest";
import { simulate, themeOf } from "./simulate.js";

/** A run of this many seeds, over all themes, must make every expected event happen. */
const COVERING_COUNT = 200;
/** If no number of seeds is asked for, a theme stops once it is past this seed and has seen every expected event. */
const QUICK_COUNT = 48;

const { LOGSLUICE_SEED, LOGSLUICE_SEEDS } = process.env;
const isQuick = LOGSLUICE_SEED === undefined && LOGSLUICE_SEEDS === undefined;
const first = Number(LOGSLUICE_SEED ?? 0);
const count = Number(LOGSLUICE_SEEDS ?? (isQuick ? COVERING_COUNT : 1));

const FAULTS = ["crash", "stall", "throttle", "lost answer", "no event", "repeated event", "blocks expired"];

/** @param expected The events that the theme's histories must make happen, besides the faults of every theme. */
export function testSeeds(theme, expected) {
  const seeds = Array.from({ length: count }, (_, index) => first + index).filter((seed) => themeOf(seed) === theme);
  const options = { timeout: 60_000 + seeds.length * 5000, skip: seeds.length === 0 };
  const howMany = isQuick ? `up to ${seeds.length}` : seeds.length;

  test(`${howMany} histories of ${theme} under faults end with the right results`, options, async () => {
    const seen = {};
    const missingEvents = () => [...FAULTS, ...expected].filter((name) => !seen[name]);
    for (const seed of seeds) {
      if (isQuick && seed >= QUICK_COUNT && missingEvents().length === 0) break;
      await simulate(seed, { seen });
    }
    if (count > COVERING_COUNT) console.log(seen);
    if (count >= COVERING_COUNT) expect(missingEvents()).toEqual([]);
  });
}
