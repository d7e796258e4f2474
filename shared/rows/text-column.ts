import type { Dictionary } from "./dictionary.js";
import { ByteList } from "./growable.js";

/** Text values, which outputs can take in bulk without a string being made for each. No value is empty. */
export interface TextColumn {
  at(row: number): string | null;

  /** The dictionary's id for each row from `start` up to `end`, or -1 for null. Valid until the next call. */
  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array;

  /** Appends each value behind a length of four bytes, as Parquet stores it, and gives -1 for each null row. */
  appendTo(list: ByteList, start: number, end: number): Int32Array;

  /** The rows at these positions, if that is quicker than making a string of each. */
  reordered?(order: Int32Array): TextColumn;

  /** A quick test that none of the first `length` values has these four ASCII characters, in either case. */
  lacks?(fragment: string, length: number): boolean;
}

/** Values are encoded together, in a quarter of the time. V8 is slow to allocate a much longer string. */
const JOINED_CHARACTERS = 1 << 15;
const LENGTH_SPACE = "\0\0\0\0";
/** Holds the values' bytes while they are looked up. */
const encoded = new ByteList();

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
      if (ids[row]! >= 0) ids[row] = dictionary.idOf(view, at + 4, (at += 4 + ids[row]!));
    }
    return ids;
  }

  /** Gives the length in bytes of each row that is not null. */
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
        characters += LENGTH_SPACE.length + value.length;
      }

      let at = list.length;
      list.appendText(joined.join(LENGTH_SPACE));
      const isAscii = list.length - at === characters;
      for (let done = first; done < row; done++) {
        const value = values[done];
        if (!value) continue;
        list.bytes.writeInt32LE((lengths[done - start] = isAscii ? value.length : Buffer.byteLength(value)), at);
        at += 4 + lengths[done - start]!;
      }
    }
    return lengths;
  }
}
