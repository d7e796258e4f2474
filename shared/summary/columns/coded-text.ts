import type { Batch } from "../../rows/batch.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { type ByteList, withRoomFor } from "../../rows/growable.js";
import { scratch } from "../../rows/scratch.js";
import type { TextColumn } from "../../rows/text-column.js";
import type { CodedColumn } from "./coded-column.js";

/** Lets the tables read a coded column as they read any other text. */
export class CodedText implements TextColumn {
  #ids: Int32Array = new Int32Array(0);
  /** Two for each id: the serial number of the dictionary that it was last looked up in, and its id there. */
  #known = new Int32Array(0);
  /** Stands for `#known` for as long as it holds all that this dictionary has said. */
  #asker: { readonly dictionary: Dictionary } | undefined;

  constructor(private readonly column: CodedColumn) {}

  of(batch: Batch): this | undefined {
    this.#ids = this.column.idsOf(batch);
    return this.column.texts.size > 1 ? this : undefined;
  }

  get onlyValue(): string | undefined {
    const { onlyId, texts } = this.column;
    return onlyId > 0 ? texts.textOf(onlyId) : undefined;
  }

  at(row: number): string | null {
    return this.column.texts.textOf(this.#ids[row]!) || null;
  }

  idsIn(dictionary: Dictionary, start: number, end: number): Int32Array {
    const { texts } = this.column;
    const { serial } = dictionary;
    if (this.#asker?.dictionary !== dictionary) this.#asker = { dictionary };
    const known = (this.#known = withRoomFor(this.#known, 2 * texts.size));
    const own = this.#ids;
    const ids = scratch(Int32Array, end - start);
    for (let row = start; row < end; row++) {
      const id = own[row]!;
      if (known[2 * id] !== serial) {
        known[2 * id] = serial;
        known[2 * id + 1] = id === 0 ? -1 : dictionary.idOfUnseenEntry(this.#asker, texts, id);
      }
      ids[row - start] = known[2 * id + 1]!;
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
