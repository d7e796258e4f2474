import { areAllEqual } from "../../base/bytes.js";
import { withRoomFor } from "../../rows/growable.js";
import { dirtyScratch } from "../../rows/scratch.js";

type Numbers = Int32Array | Float64Array;

/** A number for each row of a batch, or one for all of them. In most logs, most columns have one. */
export type Cells<Values extends Numbers> = Values | number;

export function cellsOf<Values extends Numbers>(values: Values): Cells<Values> {
  return Object.is(values[0], values[values.length - 1]) && areAllEqual(values) ? values[0]! : values;
}

/** The cells of an open page. For as long as all are the same, they are only counted. */
export class PageCells<Values extends Numbers> {
  rows = 0;
  #common: number | undefined;
  #values: Values;

  constructor(private readonly Kind: Parameters<typeof dirtyScratch<Values>>[0]) {
    this.#values = new Kind(0);
  }

  get heldBytes(): number {
    return this.#values.byteLength;
  }

  append(cells: Cells<Values>, start: number, end: number): void {
    const held = this.rows;
    this.rows += end - start;
    if (held === 0) this.#common = typeof cells === "number" ? cells : undefined;
    if (Object.is(cells, this.#common)) return;

    const values = (this.#values = withRoomFor(this.#values, this.rows));
    if (this.#common !== undefined) values.fill(this.#common, 0, held);
    this.#common = undefined;
    if (typeof cells === "number") values.fill(cells, held, this.rows);
    else values.set(cells.subarray(start, end), held);
  }

  /** For when the page is empty. */
  release(): void {
    this.#values = new this.Kind(0);
  }

  /** Empties the page into scratch memory: a value for each row, or one for all. */
  take(): Values {
    const taken = dirtyScratch(this.Kind, this.#common === undefined ? this.rows : 1);
    if (this.#common === undefined) taken.set(this.#values.subarray(0, this.rows));
    else taken[0] = this.#common;
    this.rows = 0;
    return taken;
  }
}
