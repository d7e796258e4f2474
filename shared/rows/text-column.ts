// The interface through which summaries and outputs read a text column of a batch of rows, and its implementation for
// ordinary strings. span-column.ts has the other one, for text that is still bytes in the buffer of log lines.
//
// A "batch" holds parsed rows of one table, stored by column. A "dictionary" numbers distinct texts, and an "id" is
// such a number.
import type { Dictionary } from "./dictionary.js";
import { ByteList } from "./growable.js";

/** A column of text, which can be read in bulk without creating a string for each value. Empty text counts as null. */
export interface TextColumn {
  at(row: number): string | null;

  /**
   * Returns the dictionary's id for each row from `start` up to `end`, or -1 for null, and adds new values to the
   * dictionary. The result may have more items than that, and is valid only until the next call on any column.
   */
  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array;

  /**
   * Appends each value to `list`, preceded by its length in four bytes, as Parquet stores text. Returns an array that
   * has -1 for each null row, and 0 or more for the others.
   */
  appendTo(list: ByteList, start: number, end: number): Int32Array;

  /** Returns a column of the rows at these positions. Only columns that can do so without creating strings have it. */
  reordered?(order: Int32Array): TextColumn;

  /**
   * Returns true only if none of the first `length` values contains these four ASCII characters, in either case. This
   * is a fast test, which may also return false when no value contains them.
   */
  lacks?(fragment: string, length: number): boolean;
}

/**
 * About how many characters are joined and encoded at once, which takes a quarter of the time of encoding each value.
 * V8 is slow to allocate a much longer string.
 */
const JOINED_CHARACTERS = 1 << 15;
/** Four bytes before each joined value, which are then overwritten with its length. */
const LENGTH_PLACEHOLDER = "\0\0\0\0";
/** A shared buffer that holds the values' bytes while they are looked up. */
const encoded = new ByteList();

/** A text column whose values are JavaScript strings. */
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
    encoded.length = 0;
    const ids = this.appendTo(encoded, start, end);
    const { view } = encoded;
    for (let row = 0, at = 0; row < ids.length; row++) {
      // Each row's length is replaced by its id.
      const length = ids[row]!;
      if (length < 0) continue;
      ids[row] = dictionary.idOf(view, at + 4, at + 4 + length);
      at += 4 + length;
    }
    return ids;
  }

  /** Appends the values as `TextColumn` describes. The result has the length in bytes of each row that is not null. */
  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const { values } = this;
    const lengths = new Int32Array(end - start).fill(-1);
    for (let row = start; row < end;) {
      const first = row;
      const joined = [""];
      let characters = 0;
      for (; row < end && characters < JOINED_CHARACTERS; row++) {
        const value = values[row];
        if (!value) continue;
        joined.push(value);
        characters += LENGTH_PLACEHOLDER.length + value.length;
      }

      let at = list.length;
      list.appendText(joined.join(LENGTH_PLACEHOLDER));
      const isAscii = list.length - at === characters;
      for (let done = first; done < row; done++) {
        const value = values[done];
        if (!value) continue;
        const length = isAscii ? value.length : Buffer.byteLength(value);
        lengths[done - start] = length;
        list.bytes.writeInt32LE(length, at);
        at += 4 + length;
      }
    }
    return lengths;
  }
}
