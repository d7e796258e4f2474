import type { Batch } from "../columns/batch.js";
import { Dictionary } from "../columns/dictionary.js";
import type { ColumnName } from "../columns/tables.js";
import type { GroupTable } from "./group-table.js";

/** Some rows of a batch, which are all of one day. */
export class Run {
  readonly length: number;

  constructor(
    readonly batch: Batch,
    readonly start: number,
    readonly end: number,
  ) {
    this.length = end - start;
  }

  numbers(column: ColumnName): Float64Array | undefined {
    return this.batch.numbers(column)?.subarray(this.start, this.end);
  }

  /** Each row's group in a table whose key is this column. Valid until the batch is next read. */
  groupsIn({ keys }: GroupTable, column: ColumnName): Int32Array {
    const ids = this.batch.text(column)?.idsIn(keys, this.start, this.end);
    const groups = ids?.subarray(0, this.length) ?? new Int32Array(this.length).fill(-1);
    const firstNull = groups.indexOf(-1);
    if (firstNull < 0) return groups;
    const blank = keys.idOfText("");
    return groups.map((group) => (group < 0 ? blank : group));
  }

  /** Each row's group in a table whose key is these columns as a JSON array. No key is spelled out twice. */
  groupsByParts({ keys }: GroupTable, columns: readonly ColumnName[]): Int32Array {
    const parts = columns.map((column) => this.batch.text(column));
    const combinations = new Float64Array(this.length);
    for (const part of parts) {
      const values = new Dictionary();
      const ids = part?.idsIn(values, this.start, this.end);
      for (let row = 0; ids && row < this.length; row++) {
        combinations[row] = combinations[row]! * (values.size + 1) + ids[row]! + 1;
      }
    }

    const known = new Map<number, number>();
    const groups = new Int32Array(this.length);
    for (let row = 0; row < groups.length; row++) {
      let group = known.get(combinations[row]!);
      if (group === undefined) {
        group = keys.idOfText(JSON.stringify(parts.map((part) => part?.at(this.start + row))));
        known.set(combinations[row]!, group);
      }
      groups[row] = group;
    }
    return groups;
  }
}
