import type { Batch } from "../../rows/batch.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { type ByteList, withRoomFor } from "../../rows/growable.js";
import { scratch, withScratch } from "../../rows/scratch.js";
import type { TextColumn } from "../../rows/text-column.js";
import { rowsOf } from "../rows.js";
import type { CodedColumn } from "./coded-column.js";

/** Lets the tables read a coded column as they read any other text. */
export class CodedText implements TextColumn {
  #room = new Int32Array(0);
  #ids = this.#room;
  /** -1 if the rows differ. */
  #onlyId = -1;
  /** Two for each id: the serial number of the dictionary that it was last looked up in, and its id there. */
  #known = new Int32Array(0);
  /** Stands for `#known` for as long as it holds all that this dictionary has said. */
  #asker: { readonly dictionary: Dictionary } | undefined;

  constructor(private readonly column: CodedColumn) {}

  of(batch: Batch): this | undefined {
    this.#room = withRoomFor(this.#room, batch.length);
    this.#ids = this.#room.subarray(0, batch.length);
    this.#onlyId = withScratch(() => {
      const ids = this.column.idsOf(rowsOf(batch));
      if (typeof ids === "number") return this.#ids.fill(ids)[0]!;
      this.#ids.set(ids);
      return -1;
    });
    return this.#onlyId === 0 ? undefined : this;
  }

  get onlyValue(): string | undefined {
    return this.#onlyId > 0 ? this.column.texts.textOf(this.#onlyId) : undefined;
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
