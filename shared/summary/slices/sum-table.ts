// Holds, merges and stores one table of a day's sums (day-sums.ts). A cell is one combination of key values, such as a
// site, a server and a route. A bin is five minutes. An entry is a cell and bin that has rows, and a measure
// (measures.ts) is an array with one sum per entry.
import { dirtyScratch, inScratch, outOfScratch, scratch, withScratch } from "../../rows/scratch.js";
import { WireReader, WireWriter } from "../wire.js";
import { type KeyColumn, layOut, type Layout, sliceLoops } from "./layout.js";
import { ANSWERED, FAILED, MEASURE_COUNT, NOT_FOUND, REQUESTS } from "./measures.js";

/**
 * A measure's sums: decoded, still encoded, or undefined if all are zero. A measure is decoded on first use, since most
 * are never read on the days that are loaded only for comparison.
 */
type Measure = Float64Array | Uint8Array | undefined;

/** An immutable table of sums of one day's rows, by cell and bin. */
export class SumTable implements Layout {
  readonly cells: Layout["cells"];
  readonly starts: Int32Array;
  readonly bins: Uint16Array;
  readonly #measures: Measure[];
  #zeros: Float64Array | undefined;

  constructor(layout: Layout, measures: Measure[]) {
    ({ cells: this.cells, starts: this.starts, bins: this.bins } = layout);
    this.#measures = measures;
  }

  /** Returns a measure's sum for each entry, or undefined if all are zero. */
  measure(index: number): Float64Array | undefined {
    const measure = this.#measures[index];
    if (!(measure instanceof Uint8Array)) return measure;
    return (this.#measures[index] = new WireReader(measure).numbers(this.bins.length));
  }

  /** Returns a measure's sum for each entry, with zeros for an absent measure, so that a hot loop needs no test. */
  values(index: number): Float64Array {
    return this.measure(index) ?? (this.#zeros ??= new Float64Array(this.bins.length));
  }

  /** Returns a table with the same sums, in which each cell has the given key values. */
  withCells(cells: Layout["cells"]): SumTable {
    return new SumTable({ cells, starts: this.starts, bins: this.bins }, this.#measures);
  }

  /**
   * Merges tables that have the same keys (columns to group by) into one. Each key keeps at most `limits[key]` of its
   * most important values, or fewer if the table would be too large. The sums of its remaining values are not lost, but
   * added up under the one extra value `OTHER`.
   */
  static sum(parts: readonly SumTable[], limits: readonly number[]): SumTable {
    return withScratch(() => SumTable.#sum(parts, limits));
  }

  static #sum(parts: readonly SumTable[], limits: readonly number[]): SumTable {
    const offsets = [0];
    for (const part of parts) offsets.push(offsets.at(-1)! + part.bins.length);
    const length = offsets.at(-1)!;
    /** Calls `work` with one measure of each part that has it, and where the part's entries lie among those of all. */
    const forEachPart = (index: number, work: (values: Float64Array, from: number, to: number) => void): void =>
      parts.forEach((part, at) => {
        const values = part.measure(index);
        if (values) withScratch(() => work(inScratch(values), offsets[at]!, offsets[at + 1]!));
      });
    const totalOf = (index: number): number => {
      let total = 0;
      forEachPart(index, (values) => (total += sliceLoops.totalOf(values, values.length)));
      return total;
    };

    const keys = limits.map((_, key) => keyColumnOf(parts, key, length));
    const bins = dirtyScratch(Int32Array, length);
    parts.forEach((part, at) => bins.set(part.bins, offsets[at]));
    const importance = scratch(Float64Array, length);
    importanceOfOutcomes(totalOf(ANSWERED), totalOf(FAILED)).forEach((each, outcome) =>
      forEachPart(outcome, (values, from, to) =>
        sliceLoops.addScaled(importance.subarray(from, to), values, to - from, each),
      ),
    );
    const placed = layOut(keys, bins, importance, limits);
    const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
      if (!parts.some((part) => part.measure(index))) return undefined;
      return withScratch(() => {
        const sums = scratch(Float64Array, placed.bins.length);
        forEachPart(index, (values, from, to) =>
          sliceLoops.addByIndex(sums, placed.entryOfRow.subarray(from, to), to - from, values),
        );
        return outOfScratch(sums);
      });
    });
    return new SumTable(placed, measures);
  }

  /** Writes the cells as JSON, then the layout, and then every measure in order. */
  write(writer: WireWriter): void {
    writer.bytes(Buffer.from(JSON.stringify(this.cells)));
    writer.bytes(this.starts);
    writer.bytes(this.bins);
    for (const measure of this.#measures) {
      writer.bytes(measure instanceof Float64Array ? bytesOf(measure) : (measure ?? new Uint8Array()));
    }
  }

  /**
   * Reads a table that `write` wrote. The cells and the layout are copied, but each measure stays a view of the
   * reader's bytes until it is decoded, so those bytes must not change.
   */
  static read(reader: WireReader): SumTable {
    const cells = JSON.parse(reader.bytes().toString()) as string[][];
    const layout = { cells, starts: new Int32Array(reader.aligned()), bins: new Uint16Array(reader.aligned()) };
    const measures = Array.from({ length: MEASURE_COUNT }, () => reader.bytes());
    return new SumTable(
      layout,
      measures.map((bytes) => (bytes.length > 0 ? bytes : undefined)),
    );
  }
}

/**
 * Returns the importance of one request for each outcome, given the numbers of answered and failed requests. When a key
 * has too many values, those with the highest total importance are kept. All failures together weigh at least as much
 * as all answers, so that a rare route is kept when it breaks. A 404 weighs 0, so that a vulnerability scan with its
 * many invented paths does not displace real routes.
 */
export function importanceOfOutcomes(answered: number, failed: number): number[] {
  const ofOutcome = REQUESTS.map((outcome): number => (outcome === NOT_FOUND ? 0 : 1));
  ofOutcome[FAILED] = Math.max(1, answered / Math.max(1, failed));
  return ofOutcome;
}

/** Returns the value id of one key for every entry of the parts, in order. `length` is the number of those entries. */
function keyColumnOf(parts: readonly SumTable[], key: number, length: number): KeyColumn {
  const idOfText = new Map<string, number>();
  const ids = scratch(Int32Array, length);
  let at = 0;
  for (const { cells, starts, bins } of parts) {
    for (let cell = 0; cell < cells.length; cell++) {
      const text = cells[cell]![key]!;
      let id = idOfText.get(text);
      if (id === undefined) idOfText.set(text, (id = idOfText.size));
      if (id > 0) ids.fill(id, at + starts[cell]!, at + starts[cell + 1]!);
    }
    at += bins.length;
  }
  const texts = [...idOfText.keys()];
  return { ids, size: texts.length, textOf: (id) => texts[id]! };
}

/** Encodes a measure. A measure that is all zeros takes no bytes. */
function bytesOf(values: Float64Array): Uint8Array {
  const writer = new WireWriter();
  if (values.some((value) => value !== 0)) writer.numbers(values);
  return writer.finish();
}
