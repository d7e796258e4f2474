// Sums that were stored by format version 2, or with other keys, are read by the names of their tables and keys.
import { readFileSync } from "node:fs";
import { inflateRawSync } from "node:zlib";
import { afterEach, describe, expect, test, vi } from "vitest";
import { readParts, readVerified } from "../../shared/pipeline/state/checked-blobs.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { REQUESTS } from "../../shared/summary/slices/measures.js";
import { DaySums, SUM_TABLES } from "../../shared/summary/slices/day-sums.js";
import { sumRows } from "../../shared/summary/slices/sum-rows.js";
import { Summary } from "../../shared/summary/summary.js";

async function openFixture(file) {
  const { state } = JSON.parse(readFileSync(new URL(`../pipeline/stored-state/${file}.json`, import.meta.url), "utf8"));
  const store = new MemoryStore();
  for (const [name, base64] of Object.entries(state)) await store.write(name, Buffer.from(base64, "base64"));
  const namesIn = (folder) => Object.keys(state).filter((name) => name.startsWith(folder));
  const [leaves, nodes, days] = [[], [], []];
  for (const name of namesIn("summaries/6/")) leaves.push(Summary.decode(await readVerified(store, name)).slices);
  // A day's own node keeps no sums. The summaries that it is merged from do, and are stored in its pack.
  for (const name of namesIn("summaries/packs/3/")) {
    for (const { bytes } of await readParts(store, name)) nodes.push(Summary.decode(bytes).slices);
  }
  for (const name of namesIn("findings/sums/")) {
    for (const { bytes } of await readParts(store, name)) days.push(inflateRawSync(bytes));
  }
  return { leaves, nodes, days };
}

/** Returns the number of rows in each cell of each table, under a name such as "web site=shop route=/". */
function countsOf(allSums, tables = SUM_TABLES) {
  const counts = {};
  for (const sums of allSums) {
    for (const [name, keys] of Object.entries(tables)) {
      const table = sums.table(name);
      for (const [cell, values] of table?.cells.entries() ?? []) {
        expect(values).toHaveLength(keys.length);
        const id = [name, ...keys.flatMap((key, at) => (values[at] ? `${key}=${values[at]}` : []))].join(" ");
        const rows = REQUESTS.flatMap((outcome) => [
          ...table.values(outcome).slice(...table.starts.slice(cell, cell + 2)),
        ]);
        counts[id] = rows.reduce((sum, count) => sum + count, counts[id] ?? 0);
      }
    }
  }
  return counts;
}

/** Loads the sums' code as it would be after a change to the dimensions of web logs. */
async function withWebKeys(webKeys) {
  vi.resetModules();
  vi.doMock("../../shared/summary/slices/keys.js", async (importOriginal) => {
    const real = await importOriginal();
    return {
      ...real,
      KEY_DEFINITIONS: { ...real.KEY_DEFINITIONS, backend: { limit: 10 } },
      dimensionKeysOf: (data) => (data === "web" ? webKeys : real.dimensionKeysOf(data)),
    };
  });
  const changed = await import("../../shared/summary/slices/day-sums.js");
  return (encoded) =>
    countsOf(
      encoded.map((bytes) => changed.DaySums.decode(bytes)),
      changed.SUM_TABLES,
    );
}

afterEach(() => vi.doUnmock("../../shared/summary/slices/keys.js"));

// The counts are those of the fixtures' source logs. One source of the second fixture was forgotten.
const EXPECTED = [
  [
    "version-2",
    {
      "web route=/a": 2,
      "web route=/b": 1,
      "webFailures route=/b status=500": 1,
      "failingClients route=/b": 1,
      clients: 3,
      "telemetry operation=GET /a": 4,
      "telemetryFailures operation=GET /a status=500": 4,
    },
  ],
  [
    "version-2-rotation",
    {
      "web site=site1 route=/a": 2,
      "web site=site2 route=/a": 3,
      "webFailures site=site1 route=/a status=500": 2,
      "webFailures site=site2 route=/a status=500": 3,
      "failingClients site=site1 route=/a": 2,
      "failingClients site=site2 route=/a": 3,
      clients: 5,
    },
  ],
];

describe.each(EXPECTED)("the sums of %s", (file, expected) => {
  test("open whole in leaves and in the findings' own copies", async () => {
    const { leaves, days } = await openFixture(file);
    expect(countsOf(leaves)).toEqual(expected);
    expect(countsOf(days.map((bytes) => DaySums.decode(bytes)))).toEqual(expected);
  });

  test("keep every value under its own key after a key is added", async () => {
    const { days } = await openFixture(file);
    const withHeaders = days.map((bytes) => DaySums.decode(bytes).encode());
    const read = await withWebKeys(["backend", "site", "server", "route"]);
    expect(read(days)).toEqual(expected);
    expect(read(withHeaders)).toEqual(expected);
  });
});

test("the sums of version 2 open whole in the nodes below a day", async () => {
  // The fixture has such nodes only for 2026-03-02.
  const { nodes } = await openFixture("version-2");
  expect(countsOf(nodes)).toEqual({ ...EXPECTED[0][1], "web route=/a": 1, clients: 2 });
});

/** Returns the encoded sums of two failures that differ only in their server. */
function twoFailures() {
  const keys = [["shop"], ["A", "B"], ["/pay"], ["502"], ["3"]].map((texts) => ({
    ids: Int32Array.of(0, texts.length - 1),
    size: texts.length,
    textOf: (id) => texts[id],
  }));
  const sums = new DaySums();
  const rows = { bins: Int32Array.of(7, 7), outcomes: Int32Array.of(1, 1) };
  sums.add("webFailures", sumRows(rows, keys, [9, 9, 9, 9, 9]));
  return Buffer.from(sums.encode());
}

test("a status is not read as the value of a key that was added before it", async () => {
  const read = await withWebKeys(["route", "site", "server", "backend"]);
  expect(read([twoFailures()])).toEqual({
    "webFailures route=/pay site=shop server=A status=502 subStatus=3": 1,
    "webFailures route=/pay site=shop server=B status=502 subStatus=3": 1,
  });
});

test("no row is lost when a key is removed", async () => {
  const read = await withWebKeys(["site", "route"]);
  expect(read([twoFailures()])).toEqual({ "webFailures site=shop route=/pay status=502 subStatus=3": 2 });
});

test("a stored table with an unknown name is skipped", () => {
  const bytes = twoFailures();
  bytes.write("oldFailures", bytes.indexOf("webFailures"));
  expect(DaySums.decode(bytes).isEmpty).toBe(true);
});
