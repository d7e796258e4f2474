// Dictionary-encodes a text column as it was logged, batch by batch. coded-column.ts and held-rows.ts read the ids.
//
// A "batch" is a set of parsed rows, stored by column. A "dictionary" numbers distinct texts, and a text's number is
// its "id".
import { areAllEqual } from "../../base/bytes.js";
import type { Batch } from "../../rows/batch.js";
import type { ArrayOrConstant } from "../../rows/column-buffer.js";
import { Dictionary } from "../../rows/dictionary.js";
import { withRoomFor } from "../../rows/growable.js";
import type { ColumnName } from "../../rows/tables.js";

/** The dictionary of one text column. It caches a batch's ids, so summaries and Parquet files share one look-up. */
export class LoggedText {
  readonly texts = Dictionary.withEmptyText();
  /** The last batch that was looked up. `#ids` holds the result. */
  #batch: Batch | undefined;
  #buffer = new Int32Array(0);
  #ids: ArrayOrConstant<Int32Array> = -1;

  constructor(private readonly column: ColumnName) {}

  /** Returns each row's id in `texts`, or one id for all, with -1 for null. The next batch overwrites the array. */
  idsIn(batch: Batch): ArrayOrConstant<Int32Array> {
    if (batch === this.#batch) return this.#ids;
    this.#batch = batch;
    const found = batch.text(this.column)?.idsIn(this.texts, 0, batch.length).subarray(0, batch.length);
    if (!found || areAllEqual(found)) {
      this.#ids = found?.[0] ?? -1;
    } else {
      // Copy the ids, because the next look-up in any column may overwrite `found`.
      this.#buffer = withRoomFor(this.#buffer, found.length);
      this.#buffer.set(found);
      this.#ids = this.#buffer.subarray(0, found.length);
    }
    return this.#ids;
  }
}
