import { RowBatch } from "../../columns/batch.js";
import type { WebRow } from "../../columns/tables.js";
import { LF } from "../../input/encoding.js";
import type { Settings } from "../../settings.js";
import { type Reader, Rejection, type Sink } from "../format.js";
import { isBlank, withoutCr } from "../lines.js";
import { completeRow } from "../web-rows.js";
import { Header, type HeaderState } from "./header.js";
import { KernelBatch } from "./kernel-batch.js";
import type { Kernel } from "./kernel.js";
import { parseRow } from "./plain-row.js";

/** Gives the usual lines to the kernel, and the rest to the plain path. Within a block, the latter's rows come last. */
export class W3cReader implements Reader<HeaderState> {
  readonly #header: Header;
  #kernelFits = false;
  #kernelRows = 0;
  #plainRows: WebRow[] = [];

  /** @param kernel Without one, every line takes the plain path, and rows come in file order. */
  constructor(
    state: HeaderState,
    private readonly sink: Sink,
    private readonly settings: Settings,
    private readonly kernel: Kernel | undefined,
  ) {
    this.#header = new Header(state);
    // A new reader has new dictionaries, and the ids of old ones would only be in the way.
    kernel?.wasm.forgetIds();
  }

  read(lines: Buffer, firstLine: number): number {
    this.kernel?.load(lines);
    this.#offerLayout();
    let number = firstLine;
    for (let at = 0; at < lines.length;) {
      if (this.kernel && this.#kernelFits) {
        const found = this.#scan(this.kernel, lines, at);
        number += found;
        at = this.kernel.stoppedAt;
        if (found > 0) continue;
      }
      const end = lines.indexOf(LF, at);
      this.#readPlainly(withoutCr(lines.toString("utf8", at, end < 0 ? lines.length : end)), number++);
      at = end < 0 ? lines.length : end + 1;
    }
    this.#flushKernel();
    if (this.#plainRows.length > 0) this.sink.rows(new RowBatch("web_requests", this.#plainRows));
    this.#plainRows = [];
    return number - firstLine;
  }

  state(): HeaderState {
    return { ...this.#header.state };
  }

  #scan(kernel: Kernel, lines: Buffer, at: number): number {
    const first = this.#kernelRows;
    const rows = (this.#kernelRows = kernel.scan(at, first));
    kernel.errors.fill(0, first, rows);
    if (this.#header.layout!.at.status !== undefined) this.#noteErrors(kernel, lines, first, rows);
    if (rows === kernel.maxRows) this.#flushKernel();
    return rows - first;
  }

  #noteErrors({ columns, errors, starts }: Kernel, lines: Buffer, first: number, end: number): void {
    const statuses = columns[1]!;
    const stride = this.#header.layout!.fields.length + 1;
    const directives = this.#header.directivesFor(0);
    const { minErrorStatus } = this.settings;
    for (let row = first; row < end; row++) {
      if (!(statuses[row]! >= minErrorStatus)) continue;
      errors[row] = 1;
      this.sink.errorLine(lines.subarray(starts[row * stride], starts[(row + 1) * stride - 1]! - 1), directives);
    }
  }

  #readPlainly(line: string, number: number): void {
    if (isBlank(line)) return this.sink.skipped("blank");
    if (/^[ \t]*#/.test(line)) {
      this.#flushKernel();
      this.#header.apply(line.trimStart());
      this.#offerLayout();
      return this.sink.skipped("directive");
    }
    const row = parseRow(line, this.#header);
    if (row instanceof Rejection) return this.sink.rejected(number, row.reason, line);
    this.#plainRows.push(completeRow(row, this.settings));
    if (row.isError) this.sink.errorLine(line, this.#header.directivesFor(row.time));
  }

  #offerLayout(): void {
    const { layout, offsetMs } = this.#header;
    for (const warning of layout?.warnings ?? []) this.sink.warn(warning);
    this.#kernelFits = Boolean(layout && offsetMs === 0 && this.kernel?.use(layout));
  }

  #flushKernel(): void {
    if (this.#kernelRows === 0) return;
    this.sink.rows(new KernelBatch(this.kernel!, this.#header.layout!, this.#kernelRows, this.settings));
    this.#kernelRows = 0;
  }
}
