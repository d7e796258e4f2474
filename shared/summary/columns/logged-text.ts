import { areAllEqual } from "../../base/bytes.js";
import type { Batch } from "../../rows/batch.js";
import type { ArrayOrConstant } from "../../rows/column-buffer.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import type { ColumnName } from "../../rows/tables.js";

/** A text column of the log, whose values are looked up once for the summaries and the tables alike. */
export class LoggedText {
  readonly texts = Dictionary.withEmptyText();
  #batch: Batch | undefined;
  #room = new Int32Array(0);
  #ids: ArrayOrConstant<Int32Array> = -1;

  constructor(private readonly column: ColumnName) {}

  /** -1 is null. Valid until it is asked about another batch. */
  idsIn(batch: Batch): ArrayOrConstant<Int32Array> {
    if (batch === this.#batch) return this.#ids;
    this.#batch = batch;
    const found = batch.text(this.column)?.idsIn(this.texts, 0, batch.length).subarray(0, batch.length);
    if (!found || areAllEqual(found)) return (this.#ids = found?.[0] ?? -1);
    (this.#room = withRoomFor(this.#room, found.length)).set(found);
    return (this.#ids = this.#room.subarray(0, found.length));
  }
}
