import type { Batch } from "../../columns/batch.js";
import type { ColumnName } from "../../columns/tables.js";
import { StringColumn, type TextColumn } from "../../columns/text-column.js";
import type { Settings } from "../../settings.js";
import { visitorIn } from "../addresses.js";
import { KernelColumn } from "./kernel-column.js";
import type { Kernel } from "./kernel.js";
import { extraOf, type Layout, type Meaning, NUMBER_COLUMNS, type NumberColumn } from "./layout.js";

/** The rows that the kernel holds. A column that no output asks for costs nothing. */
export class KernelBatch implements Batch {
  readonly table = "web_requests";
  readonly #fields: KernelColumn[];

  constructor(
    private readonly kernel: Kernel,
    private readonly layout: Layout,
    readonly length: number,
    private readonly settings: Settings,
  ) {
    this.#fields = layout.fields.map((_, position) => new KernelColumn(kernel, position, layout.fields.length));
  }

  numbers(column: ColumnName): Float64Array | undefined {
    if (column === "time") return this.kernel.columns[0];
    if (column === "isError") return this.kernel.errors;
    const index = NUMBER_COLUMNS.indexOf(column as NumberColumn);
    return this.layout.at[column as NumberColumn] === undefined ? undefined : this.kernel.columns[index + 1];
  }

  text(column: ColumnName): TextColumn | undefined {
    const { layout } = this;
    if (column === "extra" && layout.extras.length > 0) {
      return StringColumn.of(this.length, (row) => extraOf(layout, layout.extras, (at) => this.#fields[at]!.at(row)));
    }
    const values = this.#field(column as Meaning);
    const chains = column === "clientIp" && this.settings.trustForwardedFor && this.#field("forwardedFor");
    if (chains) return StringColumn.of(this.length, (row) => visitorIn(chains.at(row)) ?? values?.at(row));
    return column === "userAgent" ? values?.restoreSpaces(this.length) : values;
  }

  #field(meaning: Meaning): KernelColumn | undefined {
    const position = this.layout.at[meaning];
    return position === undefined ? undefined : this.#fields[position];
  }
}
