import { scratch, withScratch } from "../../rows/scratch.js";
import { WireReader, WireWriter } from "../wire.js";
import { type KeyColumn, layOut, type Layout } from "./layout.js";
import { ANSWERED, CHALLENGED, FAILED, MEASURE_COUNT } from "./measures.js";

/** A stored measure stays in its bytes until it is asked for: a baseline needs few of them. */
type Measure = Float64Array | Uint8Array | undefined;

/** Sums of one day's rows, by cell and five minutes. A cell is one value of each key. It never changes. */
export class SliceTable implements Layout {
  readonly cells: Layout["cells"];
  readonly starts: Int32Array;
  readonly bins: Uint16Array;
  readonly #measures: Measure[];
  #zeros: Float64Array | undefined;

  constructor(layout: Layout, measures: Measure[]) {
    ({ cells: this.cells, starts: this.starts, bins: this.bins } = layout);
    this.#measures = measures;
  }

  /** A value for each entry, or nothing if all are zero. */
  measure(index: number): Float64Array | undefined {
    const measure = this.#measures[index];
    if (!(measure instanceof Uint8Array)) return measure;
    return (this.#measures[index] = new WireReader(measure).numbers(this.bins.length));
  }

  /** The same with zeros for nothing, which keeps a hot loop free of tests. */
  values(index: number): Float64Array {
    return this.measure(index) ?? (this.#zeros ??= new Float64Array(this.bins.length));
  }

  static sum(parts: readonly SliceTable[], limits: readonly number[]): SliceTable {
    return withScratch(() => SliceTable.#sum(parts, limits));
  }

  static #sum(parts: readonly SliceTable[], limits: readonly number[]): SliceTable {
    const offsets = [0];
    for (const part of parts) offsets.push(offsets.at(-1)! + part.bins.length);
    const length = offsets.at(-1)!;
    const measureOfAll = (index: number): Float64Array => {
      const all = scratch(Float64Array, length);
      for (const [at, part] of parts.entries()) all.set(part.measure(index) ?? [], offsets[at]);
      return all;
    };

    const keys = limits.map((_, key) => keyColumnOf(parts, key, length));
    const bins = scratch(Uint16Array, length);
    for (const [at, part] of parts.entries()) bins.set(part.bins, offsets[at]);
    const importance = importanceOf(measureOfAll(ANSWERED), measureOfAll(CHALLENGED), measureOfAll(FAILED));
    const placed = layOut(keys, bins, importance, limits);
    const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
      if (!parts.some((part) => part.measure(index))) return undefined;
      const sums = new Float64Array(placed.bins.length);
      for (const [at, part] of parts.entries()) addTo(sums, placed.entryOfRow, offsets[at]!, part.measure(index));
      return sums;
    });
    return new SliceTable(placed, measures);
  }

  write(writer: WireWriter): void {
    writer.bytes(Buffer.from(JSON.stringify(this.cells)));
    writer.bytes(this.starts);
    writer.bytes(this.bins);
    for (const measure of this.#measures) {
      writer.bytes(measure instanceof Float64Array ? bytesOf(measure) : (measure ?? new Uint8Array()));
    }
  }

  static read(reader: WireReader): SliceTable {
    const cells = JSON.parse(reader.bytes().toString()) as string[][];
    const layout = { cells, starts: new Int32Array(reader.aligned()), bins: new Uint16Array(reader.aligned()) };
    const measures = Array.from({ length: MEASURE_COUNT }, () => new Uint8Array(reader.aligned()));
    return new SliceTable(
      layout,
      measures.map((bytes) => (bytes.length > 0 ? bytes : undefined)),
    );
  }
}

/** Against 1 for an answer. All failures weigh as much as all answers, so that a rare route is kept when it breaks. */
export const importanceOfFailure = (answered: number, failed: number): number =>
  Math.max(1, answered / Math.max(1, failed));

/** A 404 has none, so that a scan pushes no route out. It takes the place of `answered`. */
function importanceOf(answered: Float64Array, challenged: Float64Array, failed: Float64Array): Float64Array {
  const ofFailure = importanceOfFailure(totalOf(answered), totalOf(failed));
  for (let row = 0; row < answered.length; row++)
    answered[row] = answered[row]! + challenged[row]! + failed[row]! * ofFailure;
  return answered;
}

function totalOf(values: Float64Array): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at]!;
  return total;
}

function addTo(sums: Float64Array, entryOfRow: Int32Array, firstRow: number, values: Float64Array | undefined): void {
  for (let at = 0; values && at < values.length; at++) sums[entryOfRow[firstRow + at]!]! += values[at]!;
}

function keyColumnOf(parts: readonly SliceTable[], key: number, length: number): KeyColumn {
  const idOfText = new Map<string, number>();
  const ids = scratch(Int32Array, length);
  let at = 0;
  for (const { cells, starts, bins } of parts) {
    for (let cell = 0; cell < cells.length; cell++) {
      const text = cells[cell]![key]!;
      let id = idOfText.get(text);
      if (id === undefined) idOfText.set(text, (id = idOfText.size));
      for (let entry = starts[cell]!; entry < starts[cell + 1]!; entry++) ids[at + entry] = id;
    }
    at += bins.length;
  }
  const texts = [...idOfText.keys()];
  return { ids, size: texts.length, textOf: (id) => texts[id]! };
}

export function hasAny(values: Float64Array): boolean {
  for (let at = 0; at < values.length; at++) if (values[at] !== 0) return true;
  return false;
}

function bytesOf(values: Float64Array): Uint8Array {
  const writer = new WireWriter();
  if (hasAny(values)) writer.numbers(values);
  return writer.finish();
}
