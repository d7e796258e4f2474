// Sorts rows into a bounded number of entries, one for each cell and five minutes that has any.
import { LIMITS } from "../../base/limits.js";
import { compiled } from "../../rows/compiled.js";
import { dirtyScratch, inScratch, kept, scratch, withScratch } from "../../rows/scratch.js";
import { OTHER } from "../breakdown.js";
import { copyOf, groupsOf, type IdColumn, translate } from "../ids.js";
import * as plain from "./slices.loops.js";

export const sliceLoops = compiled(plain);

/** One key of some rows. No two ids stand for the same text. With only one value, `ids` may be empty. */
export interface KeyColumn extends IdColumn {
  textOf(id: number): string;
}

export interface Layout {
  /** The values of the keys, for each cell. */
  readonly cells: readonly (readonly string[])[];
  /** A cell's entries are those from its start up to the next cell's, in the order of their bins. */
  readonly starts: Int32Array;
  readonly bins: Uint16Array;
}

export interface Placed extends Layout {
  /** In scratch memory. */
  readonly entryOfRow: Int32Array;
}

/**
 * There must be rows.
 * @param importance For each row. A key keeps the values that have the most of it.
 * @param limits How many values each key may keep, besides `OTHER` for the rest. They are lowered until the whole fits.
 */
export function layOut(
  keys: readonly KeyColumn[],
  bins: Int32Array,
  importance: Float64Array,
  limits: readonly number[],
): Placed {
  const fewer = keys.map((key, index) => keepImportant(key, importance, limits[index]!));
  const { ids, size, firstRows } = groupsOf(fewer, bins.length);
  const placed = size <= LIMITS.sliceCells && place(ids, size, bins);
  if (placed && placed.bins.length <= LIMITS.sliceEntries) {
    return { ...placed, cells: cellsOf(fewer, firstRows) };
  }
  const widest = Math.max(...fewer.map(({ size }) => size));
  const lower = limits.map((limit) => Math.min(limit, Math.floor((widest - 1) * 0.7)));
  return layOut(fewer, bins, importance, lower);
}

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

function keepImportant(key: KeyColumn, importance: Float64Array, limit: number): KeyColumn {
  if (key.size <= limit + 1) return key;
  if (key.size > key.ids.length) return keepImportant(withoutUnused(key), importance, limit);
  const texts = [OTHER];
  const ids = copyOf(key.ids);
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

/** A key may have a million values, of which some rows have few. */
function withoutUnused(key: KeyColumn): KeyColumn {
  const { ids, size, firstRows } = groupsOf([key], key.ids.length);
  return { ids, size, textOf: (id) => key.textOf(key.ids[firstRows[id]!]!) };
}

/** Of the ids that have any importance, the `count` with the most, in that order. */
function mostImportant({ ids, size }: IdColumn, importance: Float64Array, count: number): number[] {
  const totals = scratch(Float64Array, size);
  sliceLoops.addByIndex(totals, ids, ids.length, importance);
  const leaders = dirtyScratch(Int32Array, size + 1);
  const found = sliceLoops.findLeaders(leaders, totals, size, scratch(Float64Array, count), count);
  const ranked = Array.from(leaders.subarray(0, found)).sort((a, b) => totals[b]! - totals[a]! || a - b);
  return ranked.slice(0, count);
}

/** The cells are not needed again, so each row's becomes its slot, and then its entry. */
function place(ofRow: Int32Array, cells: number, binOfRow: Int32Array): Omit<Placed, "cells"> {
  return withScratch(() => {
    const rows = ofRow.length;
    const rowBins = inScratch(binOfRow);
    // Rows in the order of time fill only a few bins.
    const range = dirtyScratch(Int32Array, 2);
    sliceLoops.findRange(range, rowBins, rows);
    const [firstBin, width] = [range[0]!, range[1]! - range[0]! + 1];
    const slots = scratch(Int32Array, cells * width);
    sliceLoops.markSlots(slots, ofRow, rows, rowBins, firstBin, width);
    const [starts, bins] = [scratch(Int32Array, cells + 1), dirtyScratch(Uint16Array, Math.min(slots.length, rows))];
    const entries = sliceLoops.numberSlots(slots, starts, bins, cells, firstBin, width);
    return { starts: kept(starts), bins: kept(bins, entries), entryOfRow: translate(ofRow, slots) };
  });
}
