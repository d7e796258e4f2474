// Assigns rows to the entries of a table of sums (sum-table.ts), and keeps the table within its size limits. A cell is
// one combination of key values, a bin is five minutes, and an entry is a cell and bin that has rows. Scratch memory is
// temporary, and is freed when the enclosing `withScratch` ends (rows/scratch.ts). A key is a column to group by, such
// as route.
import { LIMITS } from "../../base/limits.js";
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import { OTHER } from "../breakdown.js";
import { copyIdsToScratch, groupByIds, type IdColumn, translate } from "../ids.js";
import * as plain from "./slices.loops.js";

/**
 * The factor by which the limits shrink when a table is too large. Every key is capped at this share of the largest
 * key's number of values, and the rows are grouped again. It is well below 1, so that few retries are needed.
 */
const SHRINK_FACTOR = 0.7;

/** The loops of slices.loops.ts, run as WebAssembly where possible. */
export const sliceLoops = compiled(plain);

/**
 * The values of one key, as an id for each row. Different ids have different texts. If there is only one value, `ids`
 * may be empty.
 */
export interface KeyColumn extends IdColumn {
  textOf(id: number): string;
}

/** The cells of a table, and the cell and bin of each entry. */
export interface Layout {
  /** The key values of each cell. */
  readonly cells: readonly (readonly string[])[];
  /**
   * The index of each cell's first entry, and at the end the number of entries. A cell's entries are ordered by bin.
   */
  readonly starts: Int32Array;
  /** The bin of each entry, counted from midnight. */
  readonly bins: Uint16Array;
}

/** A layout, together with the entry that each input row belongs to. */
export interface Placed extends Layout {
  /** The entry of each row. The array is in scratch memory. */
  readonly entryOfRow: Int32Array;
}

/**
 * Groups rows, of which there must be at least one, into cells and entries.
 * @param importance A weight for each row. A key keeps the values with the highest total weight.
 * @param limits The number of values that each key may keep, besides `OTHER` for the rest. The limits are lowered
 * until the table fits.
 */
export function layOut(
  keys: readonly KeyColumn[],
  bins: Int32Array,
  importance: Float64Array,
  limits: readonly number[],
): Placed {
  const fewer = keys.map((key, index) => keepImportant(key, importance, limits[index]!));
  const { ids, size, firstRows } = groupByIds(fewer, bins.length);
  const placed = size <= LIMITS.sliceCells && place(ids, size, bins);
  if (placed && placed.bins.length <= LIMITS.sliceEntries) {
    return { ...placed, cells: cellsOf(fewer, firstRows) };
  }
  const widest = Math.max(...fewer.map(({ size }) => size));
  const lower = limits.map((limit) => Math.min(limit, Math.floor((widest - 1) * SHRINK_FACTOR)));
  return layOut(fewer, bins, importance, lower);
}

/** Returns the key values of each cell, given the first row of each cell. */
function cellsOf(keys: readonly KeyColumn[], firstRows: Int32Array): string[][] {
  const cells = Array.from(firstRows, (): string[] => []);
  for (const key of keys) {
    const texts: string[] = [];
    for (let cell = 0; cell < cells.length; cell++) {
      const id = key.size > 1 ? key.ids[firstRows[cell]!]! : 0;
      cells[cell]!.push((texts[id] ??= key.textOf(id)));
    }
  }
  return cells;
}

/** Returns the key with only its `limit` most important values. All other values become `OTHER`, with id 0. */
function keepImportant(key: KeyColumn, importance: Float64Array, limit: number): KeyColumn {
  if (key.size <= limit + 1) return key;
  if (key.size > key.ids.length) return keepImportant(withoutUnused(key), importance, limit);
  const texts = [OTHER];
  const ids = copyIdsToScratch(key.ids);
  withScratch(() => {
    const newIds = scratch(Int32Array, key.size);
    for (const id of mostImportant(key, importance, limit + 1)) {
      const text = key.textOf(id);
      if (text !== OTHER && texts.length <= limit) newIds[id] = texts.push(text) - 1;
    }
    translate(ids, newIds);
  });
  return { ids, size: texts.length, textOf: (id) => texts[id]! };
}

/**
 * Renumbers a key so that it has only the values that occur. A dictionary may hold a million values, of which these
 * rows use few.
 */
function withoutUnused(key: KeyColumn): KeyColumn {
  const { ids, size, firstRows } = groupByIds([key], key.ids.length);
  return { ids, size, textOf: (id) => key.textOf(key.ids[firstRows[id]!]!) };
}

/** Returns up to `count` ids with the highest total importance, highest first. Ids with no importance are left out. */
function mostImportant({ ids, size }: IdColumn, importance: Float64Array, count: number): number[] {
  const totals = scratch(Float64Array, size);
  sliceLoops.addByIndex(totals, ids, ids.length, importance);
  const leaders = dirtyScratch(Int32Array, size + 1);
  const found = sliceLoops.findLeaders(leaders, totals, size, scratch(Float64Array, count), count);
  const ranked = Array.from(leaders.subarray(0, found)).sort((a, b) => totals[b]! - totals[a]! || a - b);
  return ranked.slice(0, count);
}

/**
 * Creates an entry for each cell and bin that has rows.
 * @param ofRow Each row's cell number. The array is overwritten in place, and returned as `entryOfRow`.
 */
function place(ofRow: Int32Array, cells: number, binOfRow: Int32Array): Omit<Placed, "cells"> {
  return withScratch(() => {
    const rows = ofRow.length;
    const rowBins = inScratch(binOfRow);
    // Slots are needed only from the first bin to the last, which are close together if rows come in time order.
    const range = dirtyScratch(Int32Array, 2);
    sliceLoops.findRange(range, rowBins, rows);
    const [firstBin, width] = [range[0]!, range[1]! - range[0]! + 1];
    const slots = scratch(Int32Array, cells * width);
    sliceLoops.markSlots(slots, ofRow, rows, rowBins, firstBin, width);
    const [starts, bins] = [scratch(Int32Array, cells + 1), dirtyScratch(Uint16Array, Math.min(slots.length, rows))];
    const entries = sliceLoops.numberSlots(slots, starts, bins, cells, firstBin, width);
    return { starts: outOfScratch(starts), bins: outOfScratch(bins, entries), entryOfRow: translate(ofRow, slots) };
  });
}
