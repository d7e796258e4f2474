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

  static sum(parts: readonly SliceTable[], limits: readonly number[]): SliceTable {
    const length = parts.reduce((sum, part) => sum + part.bins.length, 0);
    const joined = <Values extends Float64Array | Uint16Array>(
      all: Values,
      valuesOf: (part: SliceTable) => Values | undefined,
    ): Values => {
      let at = 0;
      for (const part of parts) {
        all.set(valuesOf(part) ?? [], at);
        at += part.bins.length;
      }
      return all;
    };
    const measureOfAll = (index: number): Float64Array =>
      joined<Float64Array>(new Float64Array(length), (part) => part.measure(index));

    const keys = limits.map((_, key) => keyColumnOf(parts, key, length));
    const bins = joined<Uint16Array>(new Uint16Array(length), (part) => part.bins);
    const importance = importanceOf(measureOfAll(ANSWERED), measureOfAll(CHALLENGED), measureOfAll(FAILED));
    const placed = layOut(keys, bins, importance, limits);
    const measures = Array.from({ length: MEASURE_COUNT }, (_, index) => {
      if (!parts.some((part) => part.measure(index))) return undefined;
      const values = measureOfAll(index);
      const sums = new Float64Array(placed.bins.length);
      for (let row = 0; row < length; row++) sums[placed.entryOfRow[row]!]! += values[row]!;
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

/** A 404 has none, so that a scan pushes no route out. */
function importanceOf(answered: Float64Array, challenged: Float64Array, failed: Float64Array): Float64Array {
  const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);
  const ofFailure = importanceOfFailure(total(answered), total(failed));
  return answered.map((count, row) => count + challenged[row]! + failed[row]! * ofFailure);
}

function keyColumnOf(parts: readonly SliceTable[], key: number, length: number): KeyColumn {
  const idOfText = new Map<string, number>();
  const ids = new Int32Array(length);
  let at = 0;
  for (const { cells, starts, bins } of parts) {
    for (const [cell, values] of cells.entries()) {
      const text = values[key]!;
      if (!idOfText.has(text)) idOfText.set(text, idOfText.size);
      ids.fill(idOfText.get(text)!, at + starts[cell]!, at + starts[cell + 1]!);
    }
    at += bins.length;
  }
  const texts = [...idOfText.keys()];
  return { ids, size: texts.length, textOf: (id) => texts[id]! };
}

function bytesOf(values: Float64Array): Uint8Array {
  const writer = new WireWriter();
  if (values.some((value) => value !== 0)) writer.numbers(values, values.length);
  return writer.finish();
}
