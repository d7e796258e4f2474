import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { FORMAT_VERSION, migrate, prepareState, readRecord } from "../../shared/pipeline/state/records.js";
import { MemoryStore } from "../../shared/store/memory.js";

/** Returns a store with one record, whose checksum is that of `checksumVersion`. */
async function storeWith(name, value, formatVersion, checksumVersion = formatVersion) {
  const json = JSON.stringify(value);
  const checksum = crc32(`${checksumVersion} ${name}${json}`).toString(16).padStart(8, "0");
  const state = new MemoryStore();
  await state.write(name, Buffer.from(`{"formatVersion":${formatVersion},"checksum":"${checksum}","value":${json}}`));
  return state;
}

test.each([2, FORMAT_VERSION])("a record of version %i is checked under its own version", async (formatVersion) => {
  expect(await readRecord(await storeWith("a", [1], formatVersion), "a")).toMatchObject({ value: [1], formatVersion });
});

test("a record of a later version is refused, and one whose version number is damaged is only damaged", async () => {
  await expect(readRecord(await storeWith("a", [1], FORMAT_VERSION + 1), "a")).rejects.toThrow("Upgrade Logsluice");
  for (const damaged of [1, 2, 7]) {
    expect((await readRecord(await storeWith("a", [1], damaged, FORMAT_VERSION), "a")).value).toBeUndefined();
  }
});

test("migrations run in order, from the version that was stored", () => {
  const migrations = { 1: (text) => `${text} one`, 2: (text) => `${text} two` };
  expect([1, 2, 3].map((version) => migrate("stored", version, migrations))).toEqual([
    "stored one two",
    "stored two",
    "stored",
  ]);
});

test.each([true, false])(
  "an upgrade from version 2 keeps whether there are logs of version 1 (%s)",
  async (hasOldLogs) => {
    const state = await storeWith("format.json", { hasOldLogs }, 2);
    await prepareState(state);
    expect(await readRecord(state, "format.json")).toMatchObject({
      value: { hasOldLogs },
      formatVersion: FORMAT_VERSION,
    });
  },
);
