import { expect, test } from "vitest";
import { ExpiringStore } from "./faults.js";
import { simulate } from "./simulate.js";

const first = Number(process.env.LOGSLUICE_SEED ?? 0);
const count = Number(process.env.LOGSLUICE_SEEDS ?? (process.env.LOGSLUICE_SEED ? 1 : 200));

test(
  `${count} histories of faults end with the results of a clean run`,
  { timeout: 60_000 + count * 3000 },
  async () => {
    const seen = {};
    for (let seed = first; seed < first + count; seed++) await simulate(seed, { seen });
    if (count > 200) console.log(seen);
    if (count < 200) return;

    expect(Object.keys(seen)).toEqual(
      expect.arrayContaining([
        ...["crash", "stall", "throttle", "lost answer", "changed while read", "no event", "repeated event"],
        ...["grow, cut in mid-line", "append", "correct", "shorten", "empty", "delete", "not a log"],
        ...["continued", "vanished", "forget", "reprocess", "sweep"],
        ...["copy", "rename", "compress", "re-encode", "rotate", "copytruncate", "fork", "version 1", "restore"],
        ...["blocks expired", "container not listed", "state removed", "state zeroed", "state cut short"],
      ]),
    );
  },
);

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
