// Sorts rows into a bounded number of entries, one for each cell and five minutes that has any.
import { LIMITS } from "../../base/limits.js";
import { withRoomFor } from "../../rows/growable.js";
import { scratch } from "../../rows/scratch.js";
import { OTHER } from "../breakdown.js";
import { BINS_A_DAY } from "./measures.js";

/** One key of some rows. Ids are below `size`, and no two stand for the same text. */
export interface KeyColumn {
  readonly ids: Int32Array;
  readonly size: number;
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
 * @param importance For each row. A key keeps the values that have the most of it.
 * @param limits How many values each key may keep, besides `OTHER` for the rest. They are lowered until the whole fits.
 */
export function layOut(
  keys: readonly KeyColumn[],
  bins: Uint16Array,
  importance: Float64Array,
  limits: readonly number[],
): Placed {
  const kept = keys.map((key, index) => keepImportant(key, importance, limits[index]!));
  const cells = cellsOf(kept, bins.length);
  const placed = cells.values.length <= LIMITS.sliceCells && place(cells, bins);
  if (placed && placed.bins.length <= LIMITS.sliceEntries) return placed;
  const widest = Math.max(...kept.map(({ size }) => size));
  const lower = limits.map((limit) => Math.min(limit, Math.floor((widest - 1) * 0.7)));
  return layOut(kept, bins, importance, lower);
}

/** By id, and all zeros between calls. A key may have a million values, of which some rows have few. */
let totalsById = new Float64Array(0);
let newIdsById = new Uint16Array(0);

function keepImportant(key: KeyColumn, importance: Float64Array, limit: number): KeyColumn {
  const { ids, size } = key;
  if (size <= limit + 1) return key;
  const totals = (totalsById = withRoomFor(totalsById, size));
  const seen = addUp(ids, importance, totals);
  const least = lowerBoundOfTop(seen, totals, limit + 1);
  const ranked: number[] = [];
  for (let at = 0; at < seen.length; at++) if (totals[seen[at]!]! >= least) ranked.push(seen[at]!);
  ranked.sort((a, b) => totals[b]! - totals[a]! || a - b);
  for (let at = 0; at < seen.length; at++) totals[seen[at]!] = 0;

  const texts = [OTHER];
  const newIds = (newIdsById = withRoomFor(newIdsById, size));
  const candidates = ranked.slice(0, limit + 1);
  for (const id of candidates) {
    const text = key.textOf(id);
    if (text !== OTHER && texts.length <= limit) newIds[id] = texts.push(text) - 1;
  }
  const mapped = translate(ids, newIds);
  for (const id of candidates) newIds[id] = 0;
  return { ids: mapped, size: texts.length, textOf: (id) => texts[id]! };
}

/** Adds each row's importance to the total of its id, and returns the ids that have any. */
function addUp(ids: Int32Array, importance: Float64Array, totals: Float64Array): Int32Array {
  const seen = scratch(Int32Array, ids.length + 1);
  let count = 0;
  for (let row = 0; row < ids.length; row++) {
    const id = ids[row]!;
    // Without a branch, which would be mispredicted.
    seen[count] = id;
    count += Number(totals[id] === 0) & Number(importance[row]! > 0);
    totals[id]! += importance[row]!;
  }
  return seen.subarray(0, count);
}

function translate(ids: Int32Array, newIds: Uint16Array): Int32Array {
  const mapped = scratch(Int32Array, ids.length);
  for (let row = 0; row < ids.length; row++) mapped[row] = newIds[ids[row]!]!;
  return mapped;
}

/** At least `count` of the ids have this total or more, if there are that many. It spares sorting the long tail. */
function lowerBoundOfTop(ids: Int32Array, totals: Float64Array, count: number): number {
  const maxima = new Float64Array(count);
  for (let at = 0, group = 0; at < ids.length; at++, group = group + 1 === count ? 0 : group + 1) {
    if (totals[ids[at]!]! > maxima[group]!) maxima[group] = totals[ids[at]!]!;
  }
  return Math.min(...maxima);
}

interface Cells {
  readonly ofRow: Int32Array;
  readonly values: string[][];
}

/** Numbers the combinations of values that occur, taking in one key after another. */
function cellsOf(keys: readonly KeyColumn[], rows: number): Cells {
  const ofRow = scratch(Int32Array, rows);
  let firstRows = rows > 0 ? [0] : [];
  for (const { ids, size } of keys) {
    if (size === 1 || firstRows.length > LIMITS.sliceCells) continue;
    const numbers = scratch(Int32Array, firstRows.length * size);
    firstRows = [];
    for (let row = 0; row < rows; row++) {
      const pair = ofRow[row]! * size + ids[row]!;
      if (numbers[pair] === 0) numbers[pair] = firstRows.push(row);
      ofRow[row] = numbers[pair]! - 1;
    }
  }
  return { ofRow, values: firstRows.map((row) => keys.map((key) => key.textOf(key.ids[row]!))) };
}

function place({ ofRow, values }: Cells, binOfRow: Uint16Array): Placed {
  // Rows in the order of time fill only a few bins.
  let firstBin = BINS_A_DAY;
  let lastBin = 0;
  for (let row = 0; row < binOfRow.length; row++) {
    if (binOfRow[row]! < firstBin) firstBin = binOfRow[row]!;
    if (binOfRow[row]! > lastBin) lastBin = binOfRow[row]!;
  }
  const width = Math.max(0, lastBin - firstBin + 1);
  const slots = scratch(Int32Array, values.length * width);
  // The cells are not needed again, so each row's becomes its slot, and then its entry.
  for (let row = 0; row < ofRow.length; row++)
    slots[(ofRow[row] = ofRow[row]! * width + binOfRow[row]! - firstBin)] = 1;

  const starts = new Int32Array(values.length + 1);
  const bins = scratch(Uint16Array, Math.min(slots.length, ofRow.length));
  let entries = 0;
  for (let cell = 0, slot = 0; cell < values.length; starts[++cell] = entries) {
    for (let bin = firstBin; bin <= lastBin; bin++, slot++) {
      if (slots[slot] === 0) continue;
      bins[entries] = bin;
      slots[slot] = entries++;
    }
  }

  for (let row = 0; row < ofRow.length; row++) ofRow[row] = slots[ofRow[row]!]!;
  return { cells: values, starts, bins: bins.slice(0, entries), entryOfRow: ofRow };
}
