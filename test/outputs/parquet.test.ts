// The writer, against two readers that share no code with it or with each other.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { afterAll, expect, test } from "vitest";
import { loadParquet } from "../../shared/outputs/parquet/parquet-file.js";
import { collapseIfConstant } from "../../shared/rows/column-buffer.js";
import { Dictionary } from "../../shared/rows/dictionary.js";
import { dirtyScratch, withScratch } from "../../shared/rows/scratch.js";
import { StringColumn } from "../../shared/rows/text-column.js";
import { seeded } from "../support/random.js";

const zstd = createRequire(import.meta.url)("@foxglove/wasm-zstd");
await zstd.isLoaded;
const createFile = await loadParquet();
const folder = mkdtempSync(join(tmpdir(), "logsluice-parquet-"));
const options = { autoinstall_known_extensions: "false", autoload_known_extensions: "false", threads: "1" };
const database = await DuckDBInstance.create(":memory:", options);
const connection = await database.connect();

afterAll(() => {
  database.closeSync();
  rmSync(folder, { recursive: true });
});

const EDGES = [0, 1, -1, 2 ** 31 - 1, 2 ** 31, -(2 ** 31), 2 ** 32 - 1, 2 ** 32, -(2 ** 32), 2 ** 53 - 1, 1 - 2 ** 53];

/** The nth value of each type. */
const VALUES = {
  timestamp: (n) => Date.UTC(2026, 2, 1) + n * 7,
  int32: (n) => (n === 1 ? 2 ** 31 - 1 : n),
  int64: (n) => EDGES[n] ?? (n % 2 ? n : -n) * 1_000_003,
  double: (n) => [0, Number.MAX_VALUE, -Number.MIN_VALUE][n] ?? n / 7,
  boolean: (n) => n % 2,
  text: (n) => (n === 2 ? "é😀".repeat(20) : `/page/${n}`),
};
const COLUMNS = Object.keys(VALUES).map((type) => ({ name: type, sqlName: `a_${type}`, type }));

/** Stretches of nulls, of one value, and of values from few or many. Each column has its own. */
function anyColumn(type, rows, random) {
  const values = [];
  while (values.length < rows) {
    const [first, kinds] = [random.below(5), random.pick([1, 1, 2, 3, 255, 257, 5000, 1e7])];
    const nullShare = random.pick([0, 0, 0.01, 0.5, 1]);
    for (let left = random.pick([1, 9, 3000, 40_000, 70_000]); left > 0 && values.length < rows; left--) {
      values.push(random.chance(nullShare) ? null : VALUES[type](first + random.below(kinds)));
    }
  }
  return values;
}

/** Each batch has rows before and after those that go to the file, as it would for other days. */
function fileOf(table, random, hasScratch) {
  const file = createFile(COLUMNS);
  const texts = Dictionary.withEmptyText();
  const rows = table[0].length;
  const firstWithoutIds = random.pick([0, random.below(rows), rows, rows]);
  const pieces = [];
  const within = (work) =>
    withScratch(() => {
      if (!hasScratch) for (let bytes = 1 << 25; bytes > 0; bytes >>= 1) dirtyScratch(Uint8Array, bytes);
      return work();
    });
  for (let start = 0, end; start < rows; start = end) {
    end = Math.min(rows, start + random.pick([1, 7, 500, 2036, 2036]));
    const [from, to] = [Math.max(0, start - 2), Math.min(rows, end + 2)];
    const values = table.map((column, index) => {
      const batch = column.slice(from, to);
      if (COLUMNS[index].type !== "text") return collapseIfConstant(Float64Array.from(batch, (value) => value ?? NaN));
      if (batch.every((text) => text === null) && random.chance(0.9)) return undefined;
      if (start >= firstWithoutIds) return new StringColumn(batch);
      return {
        texts,
        ids: collapseIfConstant(Int32Array.from(batch, (text) => (text ? texts.idOfText(text) : -random.below(2)))),
      };
    });
    within(() => file.append(values, start - from, end - from));
    if (random.chance(0.01)) within(() => file.shrink());
    if (random.chance(0.005)) pieces.push(...within(() => file.takeRowGroup()));
  }
  return new Uint8Array(Buffer.concat([...pieces, ...within(() => file.finish())]));
}

const plain = (value) => (value === null || typeof value === "string" ? value : Number(value));

async function readByDuckDb(bytes) {
  const path = join(folder, "a.parquet");
  writeFileSync(path, bytes);
  const result = await connection.runAndReadAll(`from read_parquet('${path}')`);
  return result.getColumnsJS().map((column) => column.map(plain));
}

async function readByHyparquet({ buffer }) {
  const compressors = { ZSTD: (bytes, length) => new Uint8Array(zstd.decompress(bytes, length)) };
  const rows = await parquetReadObjects({ file: buffer, compressors });
  return COLUMNS.map(({ sqlName }) => rows.map((row) => plain(row[sqlName])));
}

/** Only the first difference of each column, since a diff of them all would take minutes. */
function expectColumns(found, table) {
  expect(found.map(({ length }) => length)).toEqual(table.map(({ length }) => length));
  const wrongRows = table.map((column, index) => column.findIndex((value, row) => value !== found[index][row]));
  expect(wrongRows).toEqual(table.map(() => -1));
}

function expectRanges({ buffer }, table) {
  let start = 0;
  for (const { columns, num_rows } of parquetMetadata(buffer).row_groups) {
    const end = start + Number(num_rows);
    for (const [index, { type }] of COLUMNS.entries()) {
      if (!["timestamp", "int32", "int64"].includes(type)) continue;
      const values = table[index].slice(start, end).filter((value) => value !== null);
      const sorted = Float64Array.from(values).sort();
      const { min_value = null, max_value = null } = columns[index].meta_data.statistics ?? {};
      expect([min_value, max_value].map(plain)).toEqual([sorted[0] ?? null, sorted.at(-1) ?? null]);
    }
    start = end;
  }
}

const SIZES = [1, 1, 2, 7, 8, 9, 100, 100, 4095, 4096, 9000, 32_768, 32_769, 70_000, 100_000, 150_000];

test.each(SIZES.map((rows, seed) => [rows, seed]))("%i rows of any values, seed %i", async (rows, seed) => {
  const random = seeded(seed);
  const table = COLUMNS.map(({ type }) => anyColumn(type, rows, random));
  const bytes = fileOf(table, seeded(seed), true);
  expectColumns(await readByDuckDb(bytes), table);
  expectColumns(await readByHyparquet(bytes), table);
  expectRanges(bytes, table);
  // With no room in scratch memory, the loops run as they are written.
  expect(Buffer.compare(fileOf(table, seeded(seed), false), bytes)).toBe(0);
});

test("the footer names each column's type, and accounts for every byte of many row groups", async () => {
  const file = createFile(COLUMNS);
  const pieces = Array.from({ length: 20 }, (_, n) => {
    file.append([n, n, n, n, 1, new StringColumn([`${n}`])], 0, 1);
    return file.takeRowGroup();
  });
  const bytes = new Uint8Array(Buffer.concat([...pieces.flat(), ...file.finish()]));
  const { schema, row_groups, num_rows, metadata_length } = parquetMetadata(bytes.buffer);
  expect([num_rows, row_groups.length]).toEqual([20n, 20]);
  expect(schema.slice(1).map(({ type, converted_type, logical_type }) => [type, converted_type, logical_type])).toEqual(
    [
      ["INT64", "TIMESTAMP_MILLIS", { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "MILLIS" }],
      ["INT32", undefined, undefined],
      ["INT64", undefined, undefined],
      ["DOUBLE", undefined, undefined],
      ["BOOLEAN", undefined, undefined],
      ["BYTE_ARRAY", "UTF8", { type: "STRING" }],
    ],
  );
  let offset = 4n;
  for (const { meta_data: chunk } of row_groups.flatMap(({ columns }) => columns)) {
    expect(chunk.dictionary_page_offset ?? chunk.data_page_offset).toBe(offset);
    offset += chunk.total_compressed_size;
  }
  expect(Number(offset) + metadata_length + 8).toBe(bytes.length);
  expect((await readByDuckDb(bytes))[5]).toEqual(Array.from({ length: 20 }, (_, n) => `${n}`));
});
