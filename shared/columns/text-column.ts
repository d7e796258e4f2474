import { ByteList, viewOf } from "./growable.js";

/** Text values as ranges of UTF-8 bytes, so that a row needs no string of its own. An empty range is null. */
export class TextColumn {
  readonly view: DataView;

  constructor(
    readonly bytes: Buffer,
    readonly starts: Int32Array,
    readonly ends: Int32Array,
  ) {
    this.view = viewOf(bytes);
  }

  static build(length: number, valueAt: (row: number) => string | null | undefined): TextColumn {
    const list = new ByteList();
    const starts = new Int32Array(length);
    const ends = new Int32Array(length);
    let previous: string | undefined;
    let start = 0;
    for (let row = 0; row < length; row++) {
      const value = valueAt(row);
      if (!value) continue;
      if (value !== previous) {
        start = list.length;
        list.appendText(value);
        previous = value;
      }
      starts[row] = start;
      ends[row] = list.length;
    }
    return new TextColumn(list.contents(), starts, ends);
  }

  at(row: number): string | null {
    const start = this.starts[row]!;
    const end = this.ends[row]!;
    return start === end ? null : this.bytes.toString("utf8", start, end);
  }

  /** Changes every value that is not null. */
  map(change: (value: string) => string | null): TextColumn {
    return TextColumn.build(this.starts.length, (row) => {
      const value = this.at(row);
      return value && change(value);
    });
  }
}
