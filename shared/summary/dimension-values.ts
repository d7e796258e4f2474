import { DAY_MS, MINUTE_MS } from "../base/calendar.js";
import type { Batch } from "../rows/batch.js";
import { Dictionary } from "../rows/dictionary.js";
import { columnsOf, isText } from "../rows/tables.js";
import type { Dimension } from "./dimensions.js";

/** Gives each distinct value of a dimension an id, so that rows can be grouped without text. 0 is a missing value. */
export class DimensionValues {
  readonly texts = new Dictionary();
  readonly #idsOfNumbers = new Map<number, number>();

  constructor(private readonly dimension: Dimension) {
    this.texts.idOfText("");
  }

  /** Writes the id of each row's value to `ids`. */
  read(batch: Batch, ids: Int32Array): void {
    const { column } = this.dimension;
    const { type } = columnsOf(batch.table).find(({ name }) => name === column)!;
    const textIds = isText(type) && batch.text(column)?.idsIn(this.texts, 0, batch.length);
    const numbers = !isText(type) && batch.numbers(column);
    if (textIds) for (let row = 0; row < ids.length; row++) ids[row] = Math.max(0, textIds[row]!);
    else if (numbers) this.#readNumbers(numbers, ids);
    else ids.fill(0);
  }

  #readNumbers(numbers: Float64Array, ids: Int32Array): void {
    const periodMs = (this.dimension.minutes ?? 0) * MINUTE_MS;
    for (let row = 0, id = 0, previous = NaN; row < ids.length; row++) {
      const value = periodMs > 0 ? Math.floor(numbers[row]! / periodMs) : numbers[row]!;
      if (value !== previous) id = Number.isNaN(value) ? 0 : this.#idOf(periodMs ? value % (DAY_MS / periodMs) : value);
      previous = value;
      ids[row] = id;
    }
  }

  #idOf(value: number): number {
    let id = this.#idsOfNumbers.get(value);
    if (id === undefined) this.#idsOfNumbers.set(value, (id = this.texts.idOfText(String(value))));
    return id;
  }
}
