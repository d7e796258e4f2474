import type { Batch } from "../../columns/batch.js";
import type { ColumnName } from "../../columns/tables.js";
import { TextColumn } from "../../columns/text-column.js";
import type { Settings } from "../../settings.js";
import { unbracketed, visitorIn } from "../addresses.js";
import type { Kernel } from "./kernel.js";
import { extraOf, type Layout, type Meaning, NUMBER_COLUMNS, type NumberColumn } from "./layout.js";

const DASH = 0x2d;
const BRACKET = 0x5b;

/** The rows that the kernel holds. A column that no output asks for costs nothing. */
export class KernelBatch implements Batch {
  readonly table = "web_requests";
  readonly #fields = new Map<number, TextColumn>();
  #isError: Float64Array | undefined;

  constructor(
    private readonly kernel: Kernel,
    private readonly layout: Layout,
    readonly length: number,
    private readonly settings: Settings,
  ) {}

  numbers(column: ColumnName): Float64Array | undefined {
    if (column === "time") return this.kernel.columns[0];
    if (column === "isError") return (this.#isError ??= this.#errorFlags());
    const index = NUMBER_COLUMNS.indexOf(column as NumberColumn);
    return this.layout.at[column as NumberColumn] === undefined ? undefined : this.kernel.columns[index + 1];
  }

  text(column: ColumnName): TextColumn | undefined {
    const { at, extras } = this.layout;
    if (column === "extra" && extras.length > 0) {
      return TextColumn.build(this.length, (row) =>
        extraOf(this.layout, extras, (field) => this.#field(field).at(row)),
      );
    }
    const position = at[column as Meaning];
    if (column === "userAgent" && position !== undefined) this.kernel.restoreSpaces(position, this.length);
    let values = position === undefined ? undefined : this.#field(position);
    if (values && (column === "clientIp" || column === "serverIp")) values = withoutBrackets(values);
    if (column === "clientIp" && this.settings.trustForwardedFor && at.forwardedFor !== undefined) {
      const chains = this.#field(at.forwardedFor);
      return TextColumn.build(this.length, (row) => visitorIn(chains.at(row)) ?? values?.at(row));
    }
    return values;
  }

  #errorFlags(): Float64Array {
    const flags = new Float64Array(this.length);
    const statuses = this.numbers("status");
    const { minErrorStatus } = this.settings;
    if (statuses) for (let row = 0; row < flags.length; row++) flags[row] = statuses[row]! >= minErrorStatus ? 1 : 0;
    return flags;
  }

  #field(position: number): TextColumn {
    let column = this.#fields.get(position);
    if (column) return column;
    const { input, starts: offsets } = this.kernel;
    const stride = this.layout.fields.length + 1;
    const starts = new Int32Array(this.length);
    const ends = new Int32Array(this.length);
    for (let row = 0, index = position; row < starts.length; row++, index += stride) {
      const start = offsets[index]!;
      const end = offsets[index + 1]! - 1;
      starts[row] = start;
      ends[row] = end - start === 1 && input[start] === DASH ? start : end;
    }
    this.#fields.set(position, (column = new TextColumn(input, starts, ends)));
    return column;
  }
}

function withoutBrackets(addresses: TextColumn): TextColumn {
  const { bytes, starts } = addresses;
  for (let row = 0; row < starts.length; row++) if (bytes[starts[row]!] === BRACKET) return addresses.map(unbracketed);
  return addresses;
}
