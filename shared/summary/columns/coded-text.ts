import type { Batch } from "../../rows/batch.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { type ByteList, withRoomFor } from "../../rows/growable.js";
import type { TextColumn } from "../../rows/text-column.js";
import type { CodedColumn } from "./coded-column.js";

/** Lets the tables read a coded column as they read any other text. */
export class CodedText implements TextColumn {
  #ids: Int32Array = new Int32Array(0);
  /** For each id, the dictionary that it was last looked up in, and its id there. */
  #serials = new Int32Array(0);
  #theirIds = new Int32Array(0);

  constructor(private readonly column: CodedColumn) {}

  of(batch: Batch): this | undefined {
    this.#ids = this.column.idsOf(batch);
    return this.column.texts.size > 1 ? this : undefined;
  }

  at(row: number): string | null {
    return this.column.texts.textOf(this.#ids[row]!) || null;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const { texts } = this.column;
    const serials = (this.#serials = withRoomFor(this.#serials, texts.size));
    const theirIds = (this.#theirIds = withRoomFor(this.#theirIds, texts.size));
    const ids = this.#ids.slice(start, end);
    for (let row = 0; row < ids.length; row++) {
      const id = ids[row]!;
      if (serials[id] !== dictionary.serial) theirIds[id] = id === 0 ? -1 : dictionary.idOfEntry(texts, id);
      serials[id] = dictionary.serial;
      ids[row] = theirIds[id]!;
    }
    return ids;
  }

  appendTo(list: ByteList, start: number, end: number): Int32Array {
    const { texts } = this.column;
    return this.#ids.slice(start, end).map((id) => {
      if (id === 0) return -1;
      const at = list.extend(4);
      list.bytes.writeInt32LE(texts.lengthOf(id), at);
      texts.appendTo(list, id);
      return 0;
    });
  }
}
