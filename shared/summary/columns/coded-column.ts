import type { Batch } from "../../rows/batch.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import type { ColumnName } from "../../rows/tables.js";

type Fill = (batch: Batch, ids: Int32Array, texts: Dictionary) => void;

/**
 * A column in which each distinct value has an id, for a whole segment. 0 is a missing value. Rows are grouped by
 * these ids, and whatever follows from a value is worked out once.
 */
export class CodedColumn {
  readonly texts = new Dictionary();
  #batch: Batch | undefined;
  #ids = new Int32Array(0);

  private constructor(private readonly fill: Fill) {
    this.texts.idOfText("");
  }

  /** The id of each row. Valid until it is asked about another batch. */
  idsOf(batch: Batch): Int32Array {
    const ids = (this.#ids = withRoomFor(this.#ids, batch.length)).subarray(0, batch.length);
    if (batch !== this.#batch) this.fill(batch, ids, this.texts);
    this.#batch = batch;
    return ids;
  }

  static ofText(column: ColumnName): CodedColumn {
    return new CodedColumn((batch, ids, texts) => {
      const found = batch.text(column)?.idsIn(texts, 0, batch.length);
      if (found) for (let row = 0; row < ids.length; row++) ids[row] = Math.max(0, found[row]!);
      else ids.fill(0);
    });
  }

  /** @param step With `cycle`, turns a number into its step within the cycle, as a time into the minute of its day. */
  static ofNumbers(column: ColumnName, step?: number, cycle = Infinity): CodedColumn {
    const known = new Map<number, number>([[NaN, 0]]);
    return new CodedColumn((batch, ids, texts) => {
      const numbers = batch.numbers(column);
      if (!numbers) return void ids.fill(0);
      for (let row = 0, id = 0, previous = NaN; row < ids.length; row++) {
        const value = step ? Math.floor(numbers[row]! / step) : numbers[row]!;
        if (value !== previous) {
          const key = step ? value % (cycle / step) : value;
          id = known.get(key) ?? -1;
          if (id < 0) known.set(key, (id = texts.idOfText(String(key))));
          previous = value;
        }
        ids[row] = id;
      }
    });
  }

  static constant(text: string | undefined): CodedColumn {
    return new CodedColumn((_, ids, texts) => ids.fill(texts.idOfText(text ?? "")));
  }

  /** Each row has its value from the first of these that has one. */
  static firstOf(...columns: CodedColumn[]): CodedColumn {
    return CodedColumn.#from(columns, (text) => text);
  }

  /** `derive` is called once for each distinct value. */
  map(derive: (text: string) => string | undefined): CodedColumn {
    return CodedColumn.#from([this], derive);
  }

  /** Has `text` in the rows where this column has nothing, and nothing in the others. */
  whereMissing(text: string): CodedColumn {
    return new CodedColumn((batch, ids, texts) => {
      const id = texts.idOfText(text);
      this.idsOf(batch).forEach((own, row) => (ids[row] = own === 0 ? id : 0));
    });
  }

  static #from(columns: readonly CodedColumn[], derive: (text: string) => string | undefined): CodedColumn {
    const sources = columns.map((column) => ({ column, derivedIds: [0] }));
    return new CodedColumn((batch, ids, texts) => {
      ids.fill(0);
      for (const { column, derivedIds } of sources) {
        const theirs = column.idsOf(batch);
        for (let id = derivedIds.length; id < column.texts.size; id++) {
          derivedIds.push(texts.idOfText(derive(column.texts.textOf(id)) ?? ""));
        }
        if (column.texts.size > 1) for (let row = 0; row < ids.length; row++) ids[row] ||= derivedIds[theirs[row]!]!;
        if (!ids.includes(0)) break;
      }
    });
  }
}
