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

test.each([
  ["copy detection", "copies", WithoutTextIndex],
  ["the conditional write of receipts", "names", withoutConditionOn("receipts/")],
  ["the conditional write of the rollup's record", "names", withoutConditionOn("rollup.json")],
])("the simulation fails without %s", async (_, theme, Store) => {
  const simulateAll = async () => {
    for (let seed = 0; seed < 4000; seed++) {
      if (themeOf(seed) === theme) await simulate(seed, { parts: { state: new Store() } });
    }
  };
  await expect(simulateAll()).rejects.toThrow(/^Seed \d+ failed.* differ/);
});
