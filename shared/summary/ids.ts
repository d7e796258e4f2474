// Work on columns of small whole numbers, one for each row. All results are in scratch memory.
import { startOfDay } from "../base/calendar.js";
import { compiled } from "../rows/compiled.js";
import { HASH_SEED } from "../rows/dictionary.js";
import { dirtyScratch, inScratch, scratch, withScratch } from "../rows/scratch.js";
import * as plain from "./ids.loops.js";

export const idLoops = compiled(plain);

/** A table with more places than this for each row takes longer to copy, or to clear, than it saves. */
const MOST_PLACES_A_ROW = 8;
/** Most columns have few values, and a small hash table stays in the processor's cache. */
const FIRST_HASH_BITS = 14;

/** Ids that are all below `size`. */
export interface IdColumn {
  readonly ids: Int32Array;
  readonly size: number;
}

/** Rows that have the same values have the same id. Ids count up in the order that they first appear. */
export interface Groups extends IdColumn {
  readonly firstRows: Int32Array;
}

/** Whether a table should be copied to scratch memory, so that a loop over some rows can run compiled. */
export const isWorthCopying = (places: number, rows: number): boolean => places <= rows * MOST_PLACES_A_ROW + 4096;

export const tableFor = (rows: number, table: Int32Array): Int32Array =>
  isWorthCopying(table.length, rows) ? inScratch(table) : table;

/** Replaces each id by what the table has for it. */
export function translate(ids: Int32Array, table: Int32Array): Int32Array {
  withScratch(() => idLoops.translateIds(ids, ids.length, tableFor(ids.length, table)));
  return ids;
}

export function copyOf(ids: Int32Array): Int32Array {
  const copy = dirtyScratch(Int32Array, ids.length);
  copy.set(ids);
  return copy;
}

/** The rows at which `values & mask` is `wanted`. */
export function positionsOf(values: Int32Array, wanted: number, mask = -1): Int32Array {
  const positions = dirtyScratch(Int32Array, values.length + 1);
  return positions.subarray(0, idLoops.findPositions(positions, values, values.length, wanted, mask));
}

/** Fills in the period of the day that each of one day's times is in, counted from `first`. */
export function findPeriods(ids: Int32Array, times: Float64Array, periodMs: number, first = 0): Int32Array {
  withScratch(() => idLoops.findPeriods(ids, ids.length, inScratch(times), startOfDay(times[0]!), periodMs, first));
  return ids;
}

/** There must be rows. */
export function groupsOf(columns: readonly IdColumn[], rows: number): Groups {
  const ids = scratch(Int32Array, rows);
  const firstRows = dirtyScratch(Int32Array, rows).fill(0, 0, 1);
  let size = 1;
  for (const column of columns.filter((column) => column.size > 1)) {
    const places = size * column.size;
    size = withScratch(() =>
      places <= rows * MOST_PLACES_A_ROW
        ? idLoops.numberPairs(ids, firstRows, ids, column.ids, rows, scratch(Int32Array, places), column.size)
        : numberByHash(ids, firstRows, copyOf(ids), column.ids, 1),
    );
  }
  return { ids, size, firstRows: firstRows.subarray(0, size) };
}

/** Gives each distinct number an id, so that whatever follows from it is worked out once. Returns them by id. */
export function findDistinct(ids: Int32Array, numbers: Float64Array): number[] {
  return withScratch(() => {
    const { buffer, byteOffset, length } = inScratch(numbers);
    const halves = new Int32Array(buffer, byteOffset, 2 * length);
    const firstRows = dirtyScratch(Int32Array, length);
    const count = numberByHash(ids, firstRows, halves, halves.subarray(1), 2);
    const distinct: number[] = [];
    for (let id = 0; id < count; id++) distinct.push(numbers[firstRows[id]!]!);
    return distinct;
  });
}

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
