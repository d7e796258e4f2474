// Shows that the simulation notices when one of the protocol's safeguards is taken away.
import { expect, test } from "vitest";
import { ExpiringStore } from "./faults.js";
import { simulate, themeOf } from "./simulate.js";

const withoutConditionOn = (prefix) =>
  class extends ExpiringStore {
    write(name, bytes, expected) {
      return super.write(name, bytes, name.startsWith(prefix) ? undefined : expected);
    }
  };

/** No source ever learns of another. */
class WithoutTextIndex extends ExpiringStore {
  async *list(prefix, from) {
    if (!prefix.startsWith("texts/")) yield* super.list(prefix, from);
  }
}

// Each search starts at a seed that is known to fail. A change to the pipeline gives a seed another history, and the
// search then goes on to later seeds. If a test here becomes slow, put the seed that it finds into this table.
test.each([
  ["copy detection", "copies", 5, WithoutTextIndex],
  ["the conditional write of receipts", "names", 100, withoutConditionOn("receipts/")],
  ["the conditional write of the rollup's record", "names", 340, withoutConditionOn("rollup.json")],
])("the simulation fails without %s", async (safeguard, theme, firstSeed, Store) => {
  let seed = firstSeed;
  const simulateAll = async () => {
    for (; seed < firstSeed + 4000; seed++) {
      if (themeOf(seed) === theme) await simulate(seed, { parts: { state: new Store() } });
    }
  };
  await expect(simulateAll()).rejects.toThrow(/^Seed \d+ failed.* differ/);
  if (seed !== firstSeed) console.log(`Without ${safeguard}, the first seed to fail is ${seed}.`);
});
