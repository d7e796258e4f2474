// Shows that the simulation notices when one of the protocol's safeguards is taken away.
import { expect, test } from "vitest";
import { ExpiringStore } from "./faults.js";
import { simulate } from "./simulate.js";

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
  ["copy detection", WithoutTextIndex],
  ["the conditional write of receipts", withoutConditionOn("receipts/")],
  ["the conditional write of the rollup's record", withoutConditionOn("rollup.json")],
])("the simulation fails without %s", async (_, Store) => {
  const simulateAll = async () => {
    for (let seed = 0; seed < 600; seed++) await simulate(seed, { parts: { state: new Store() } });
  };
  await expect(simulateAll()).rejects.toThrow(/^Seed \d+ failed.* differ/);
});
