import type { Dictionary } from "./dictionary.js";
import type { ByteList } from "./growable.js";

/** Text values, which outputs can take in bulk without a string being made for each. No value is empty. */
export interface TextColumn {
  at(row: number): string | null;

  /** The dictionary's id for each row from `start` up to `end`, or -1 for null. Valid until the next call. */
  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array;

  /** Appends the values as `ByteList.appendWithLength` does, and gives -1 for each null row as `idsIn` does. */
  appendTo(list: ByteList, start: number, end: number): Int32Array;
}

export class StringColumn implements TextColumn {
  constructor(private readonly values: readonly (string | null | undefined)[]) {}

  static of(length: number, valueAt: (row: number) => string | null | undefined): StringColumn {
    const values = [];
    for (let row = 0; row < length; row++) values.push(valueAt(row));
    return new StringColumn(values);
  }

  at(row: number): string | null {
    return this.values[row] || null;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const ids = new Int32Array(end - start);
    for (let row = start; row < end; row++) {
      const value = this.values[row];
      ids[row - start] = value ? dictionary.idOfRepeated(value) : -1;
    }
    return ids;
  }

  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const marks = new Int32Array(end - start);
    for (let row = start; row < end; row++) {
      const value = this.values[row];
      if (value) list.appendWithLength(value);
      else marks[row - start] = -1;
    }
    return marks;
  }
}
