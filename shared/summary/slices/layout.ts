// Sorts rows into a bounded number of entries, one for each cell and five minutes that has any.
import { LIMITS } from "../../base/limits.js";
import { withRoomFor } from "../../rows/growable.js";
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
let scratch = new Float64Array(0);

function keepImportant(key: KeyColumn, importance: Float64Array, limit: number): KeyColumn {
  const { ids, size } = key;
  if (size <= limit + 1) return key;
  const totals = (scratch = withRoomFor(scratch, size));
  const seen: number[] = [];
  for (let row = 0; row < ids.length; row++) {
    if (importance[row] === 0) continue;
    if (totals[ids[row]!] === 0) seen.push(ids[row]!);
    totals[ids[row]!]! += importance[row]!;
  }
  const least = lowerBoundOfTop(seen, totals, limit + 1);
  const ranked = seen.filter((id) => totals[id]! >= least).sort((a, b) => totals[b]! - totals[a]! || a - b);
  for (const id of seen) totals[id] = 0;

  const kept = ranked
    .slice(0, limit + 1)
    .filter((id) => key.textOf(id) !== OTHER)
    .slice(0, limit);
  const newIds = totals;
  for (const [index, id] of kept.entries()) newIds[id] = index + 1;
  const mapped = new Int32Array(ids.length);
  for (let row = 0; row < ids.length; row++) mapped[row] = newIds[ids[row]!]!;
  for (const id of kept) newIds[id] = 0;
  const texts = [OTHER, ...kept.map((id) => key.textOf(id))];
  return { ids: mapped, size: texts.length, textOf: (id) => texts[id]! };
}

/** At least `count` of the ids have this total or more, if there are that many. It spares sorting the long tail. */
function lowerBoundOfTop(ids: readonly number[], totals: Float64Array, count: number): number {
  const maxima = new Float64Array(count);
  for (let at = 0, group = 0; at < ids.length; at++, group = group + 1 === count ? 0 : group + 1) {
    maxima[group] = Math.max(maxima[group]!, totals[ids[at]!]!);
  }
  return Math.min(...maxima);
}

interface Cells {
  readonly ofRow: Int32Array;
  readonly values: string[][];
}

/** Numbers the combinations of values that occur, taking in one key after another. */
function cellsOf(keys: readonly KeyColumn[], rows: number): Cells {
  const ofRow = new Int32Array(rows);
  let firstRows = rows > 0 ? [0] : [];
  for (const { ids, size } of keys) {
    if (size === 1 || firstRows.length > LIMITS.sliceCells) continue;
    const numbers = new Int32Array(firstRows.length * size);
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
  const slots = new Int32Array(values.length * BINS_A_DAY);
  for (let row = 0; row < ofRow.length; row++) slots[ofRow[row]! * BINS_A_DAY + binOfRow[row]!] = 1;

  const starts = new Int32Array(values.length + 1);
  const bins = new Uint16Array(Math.min(slots.length, ofRow.length));
  let entries = 0;
  for (let cell = 0, slot = 0; cell < values.length; starts[++cell] = entries) {
    for (let bin = 0; bin < BINS_A_DAY; bin++, slot++) {
      if (slots[slot] === 0) continue;
      bins[entries] = bin;
      slots[slot] = entries++;
    }
  }

  const entryOfRow = new Int32Array(ofRow.length);
  for (let row = 0; row < ofRow.length; row++) entryOfRow[row] = slots[ofRow[row]! * BINS_A_DAY + binOfRow[row]!]!;
  return { cells: values, starts, bins: bins.slice(0, entries), entryOfRow };
}
