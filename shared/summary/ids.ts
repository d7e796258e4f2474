// Operations on columns of ids (small integers, one for each row): translating, filtering and grouping them. Summaries
// and CSV files use them to avoid working on strings. New arrays are in scratch memory, so they are valid only until
// the caller's `withScratch` returns (see rows/scratch.ts).
import { startOfDay } from "../base/calendar.js";
import { compiled } from "../rows/compiled.js";
import { HASH_SEED } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, scratch, withScratch } from "../rows/scratch.js";
import * as plain from "./ids.loops.js";

/** The functions of ids.loops.ts, which run as WebAssembly when all their arrays are in scratch memory. */
export const idLoops = compiled(plain);

/** A lookup table with more items than this for each row costs more to copy or clear than it saves. */
const MAX_TABLE_ITEMS_PER_ROW = 8;
/** A lookup table of up to this many items is cheap to copy, however few the rows are. */
const ALWAYS_COPIED_ITEMS = 4096;
/** The first hash table tried has 2 ** this many slots. Most columns have few values, and it fits in the CPU cache. */
const FIRST_HASH_BITS = 14;

/** An id for each row. Every id is at least 0 and less than `size`. */
export interface IdColumn {
  readonly ids: Int32Array;
  readonly size: number;
}

/** A group number for each row, shared by rows with equal values. Groups are numbered in order of first appearance. */
export interface Groups extends IdColumn {
  /** The first row of each group. */
  readonly firstRows: Int32Array;
}

/** Returns whether copying a lookup table to scratch memory pays off, given that a loop then runs as WebAssembly. */
export const isWorthCopying = (tableItems: number, rows: number): boolean =>
  tableItems <= rows * MAX_TABLE_ITEMS_PER_ROW + ALWAYS_COPIED_ITEMS;

/** Returns the lookup table to pass to a loop over `rows` rows: a copy in scratch memory if that pays off. */
export const tableFor = (rows: number, table: Int32Array): Int32Array =>
  isWorthCopying(table.length, rows) ? inScratch(table) : table;

/** Replaces each id by `table[id]`, in place, and returns `ids`. */
export function translate(ids: Int32Array, table: Int32Array): Int32Array {
  withScratch(() => idLoops.translateIds(ids, ids.length, tableFor(ids.length, table)));
  return ids;
}

/** Returns a copy of the ids in scratch memory. */
export function copyIdsToScratch(ids: Int32Array): Int32Array {
  const copy = dirtyScratch(Int32Array, ids.length);
  copy.set(ids);
  return copy;
}

/** Returns the rows in which `value & mask` equals `wanted`, in ascending order. */
export function positionsOf(values: Int32Array, wanted: number, mask = -1): Int32Array {
  const positions = dirtyScratch(Int32Array, values.length + 1);
  return positions.subarray(0, idLoops.findPositions(positions, values, values.length, wanted, mask));
}

/** Fills `ids` with `first` plus the whole periods from midnight to each time. All the times must be of one day. */
export function findPeriods(ids: Int32Array, times: Float64Array, periodMs: number, first = 0): Int32Array {
  withScratch(() => idLoops.findPeriods(ids, ids.length, inScratch(times), startOfDay(times[0]!), periodMs, first));
  return ids;
}

/** Groups the rows by their ids in all of the columns. `rows` must be at least 1. */
export function groupByIds(columns: readonly IdColumn[], rows: number): Groups {
  const ids = scratch(Int32Array, rows);
  const firstRows = dirtyScratch(Int32Array, rows).fill(0, 0, 1);
  let size = 1;
  // All rows start in one group, and each column in turn splits the groups further.
  for (const column of columns.filter((column) => column.size > 1)) {
    const tableItems = size * column.size;
    size = withScratch(() =>
      tableItems <= rows * MAX_TABLE_ITEMS_PER_ROW
        ? idLoops.numberPairs(ids, firstRows, ids, column.ids, rows, scratch(Int32Array, tableItems), column.size)
        : numberByHash(ids, firstRows, copyIdsToScratch(ids), column.ids, 1),
    );
  }
  return { ids, size, firstRows: firstRows.subarray(0, size) };
}

/**
 * Returns the distinct numbers, and fills `ids` with each row's index into that list. A caller can then compute
 * something once for each distinct number instead of once for each row.
 */
export function findDistinct(ids: Int32Array, numbers: Float64Array): number[] {
  return withScratch(() => {
    const { buffer, byteOffset, length } = inScratch(numbers);
    // Each double is compared as a pair of 32-bit words.
    const halves = new Int32Array(buffer, byteOffset, 2 * length);
    const firstRows = dirtyScratch(Int32Array, length);
    const count = numberByHash(ids, firstRows, halves, halves.subarray(1), 2);
    const distinct: number[] = [];
    for (let id = 0; id < count; id++) distinct.push(numbers[firstRows[id]!]!);
    return distinct;
  });
}

/**
 * Runs `numberHashedPairs` with a small hash table and, if that fills up, again with one large enough for every row.
 */
function numberByHash(
  ids: Int32Array,
  firstRows: Int32Array,
  left: Int32Array,
  right: Int32Array,
  step: number,
): number {
  const enoughBits = 33 - Math.clz32(ids.length);
  const tryWith = (bits: number): number =>
    withScratch(() => {
      const slots = scratch(Int32Array, 1 << bits);
      return idLoops.numberHashedPairs(ids, firstRows, left, right, ids.length, slots, bits, step, HASH_SEED);
    });
  const count = tryWith(Math.min(FIRST_HASH_BITS, enoughBits));
  return count >= 0 ? count : tryWith(enoughBits);
}
