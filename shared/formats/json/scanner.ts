// The fast path for JSON lines. The kernel checks a line and finds its values, which then go to their columns as
// bytes. `ParsedRecord` is the plain path, and both must give the same rows.
import { DAY_MS } from "../../base/calendar.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { HASH_SEED } from "../../rows/dictionary.js";
import { Kernel } from "../../rows/kernel.js";
import { TABLE_NAMES, type TableName } from "../../rows/tables.js";
import type { JsonField, JsonRecord, Path } from "./record.js";
import { textOf } from "./recent-texts.js";
import { timeIn } from "./time.js";
import { type JsonObject, withLongIntegersAsText } from "./values.js";

/** What assembly/ adds to the kernel. */
type JsonKernel = Record<"pathNodes" | "soughtKey", { readonly value: number }> &
  Record<
    "scanJson" | "isNewIn" | "childOf" | "itemOf" | "arePathsFull" | "decimalAt" | "isoTimeAt",
    (...numbers: number[]) => number
  > &
  Record<"forgetPaths" | "forgetOwners" | "forgetContext", (number?: number) => void>;

// As in assembly/: a node's fields, counted in words, and the types of value.
const [START, END, TYPE, OWNER] = [0, 1, 2, 3];
const [MISSING, TEXT, ESCAPED_TEXT, DIGITS, WHOLE_NUMBER, FRACTION, ODD_NUMBER, TRUE, FALSE, ARRAY] = [
  0, 1, 2, 4, 8, 16, 32, 64, 128, 512,
];
const MAX_CONTEXTS = 32;
const MAX_OWNER = 2 ** 30;

/** The record that was scanned last. */
export class ScannedRecord implements JsonRecord {
  static #shared: ScannedRecord | undefined;

  /** One serves a whole thread, like the kernel. */
  static get shared(): ScannedRecord {
    return (ScannedRecord.#shared ??= new ScannedRecord());
  }

  readonly #wasm = Kernel.shared.wasm as Kernel["wasm"] & JsonKernel;
  readonly #input = Kernel.shared.input;
  readonly #words = Kernel.shared.words;
  readonly #root = this.#wasm.pathNodes.value >> 2;
  /** Where each path's node is in `#words`. */
  readonly #nodes = new Map<Path, number>();
  #nodesOfFields: (number | undefined)[] = [];
  /** The contexts that the kernel has room for: each is one day of one table. */
  readonly #contexts = new Map<number, number>();
  #reader: object | undefined;
  #parsed: { text: string; example?: unknown; object?: JsonObject } | undefined;

  constructor() {
    this.#forget();
  }

  /** Returns where the object at `at` in the kernel's input ends, or -1 if it is wrong or unusual. */
  scan(at: number): number {
    this.#parsed = undefined;
    if (this.#words[this.#root + OWNER]! > MAX_OWNER) this.#forget();
    const end = this.#wasm.scanJson(at);
    if (end < 0 && this.#wasm.arePathsFull()) this.#forget();
    return end;
  }

  /** The parsed record, if it adds to the schema of what this reader has found for its table and day. */
  exampleFor(reader: object, table: TableName, time: number): unknown {
    const key = Math.floor(time / DAY_MS) * TABLE_NAMES.length + TABLE_NAMES.indexOf(table);
    if (reader !== this.#reader) this.#contexts.clear();
    this.#reader = reader;
    let context = this.#contexts.get(key);
    if (context === undefined) {
      if (this.#contexts.size === MAX_CONTEXTS) this.#contexts.clear();
      this.#contexts.set(key, (context = this.#contexts.size));
      this.#wasm.forgetContext(context);
    }
    return this.#wasm.isNewIn(context) ? this.#example() : undefined;
  }

  get text(): string {
    return (this.#parsed ??= { text: this.#sourceOf(this.#root) }).text;
  }

  get object(): JsonObject {
    const example = this.#example();
    return (this.#parsed!.object ??= withLongIntegersAsText(this.text, example) as JsonObject);
  }

  at(path: Path): unknown {
    const node = this.#nodeOf(path);
    const type = this.#typeOf(node);
    if (type === MISSING) return undefined;
    if (type === TEXT) return textOf(this.#input, this.#words[node + START]! + 1, this.#words[node + END]! - 1);
    if (type === TRUE || type === FALSE) return type === TRUE;
    const decimal = this.#decimalOf(node, 0);
    if (!Number.isNaN(decimal)) return decimal;
    if (type === ESCAPED_TEXT) return JSON.parse(this.#sourceOf(node));
    const array = `[${this.#sourceOf(node)}]`;
    return (withLongIntegersAsText(array, JSON.parse(array)) as unknown[])[0];
  }

  has(path: Path): boolean {
    return this.#typeOf(this.#nodeOf(path)) !== MISSING;
  }

  hasArray(path: Path): boolean {
    return this.#typeOf(this.#nodeOf(path)) === ARRAY;
  }

  hasText(path: Path): boolean {
    const node = this.#nodeOf(path);
    const type = this.#typeOf(node);
    if (type === TEXT) return this.#words[node + END]! - this.#words[node + START]! > 2;
    return (type & (ESCAPED_TEXT | DIGITS | WHOLE_NUMBER | FRACTION | ODD_NUMBER)) !== 0;
  }

  timeAt(path: Path): number {
    const node = this.#nodeOf(path);
    const words = this.#words;
    const time =
      this.#typeOf(node) === TEXT ? this.#wasm.isoTimeAt(words[node + START]! + 1, words[node + END]! - 1) : -1;
    return time >= 0 ? time : timeIn(this.at(path));
  }

  put(row: BatchBuilder, field: JsonField): boolean {
    const node = (this.#nodesOfFields[field.id] ??= this.#nodeOf(field.name));
    const type = this.#typeOf(node);
    if (type === MISSING) return false;
    const margin = type === TEXT ? 1 : 0;
    if (field.type === "text" && (type === TEXT || type === DIGITS)) {
      return row.setSpan(field.column, this.#words[node + START]! + margin, this.#words[node + END]! - margin);
    }
    const decimal = field.type === "number" ? this.#decimalOf(node, margin) : NaN;
    return row.set(field.column, Number.isNaN(decimal) ? field.convert(this.at(field.name)) : decimal, field.unit);
  }

  putText(row: BatchBuilder): void {
    row.setSpan("record", this.#words[this.#root + START]!, this.#words[this.#root + END]!);
  }

  #example(): unknown {
    const { text } = this;
    return (this.#parsed!.example ??= JSON.parse(text));
  }

  #typeOf(node: number): number {
    return this.#words[node + OWNER]! >= this.#words[this.#root + OWNER]! ? this.#words[node + TYPE]! : MISSING;
  }

  #sourceOf(node: number): string {
    return this.#input.toString("utf8", this.#words[node + START], this.#words[node + END]);
  }

  #decimalOf(node: number, margin: number): number {
    return this.#wasm.decimalAt(this.#words[node + START]! + margin, this.#words[node + END]! - margin);
  }

  #nodeOf(path: Path): number {
    return this.#nodes.get(path) ?? this.#addNode(path);
  }

  #addNode(path: Path): number {
    const wasm = this.#wasm;
    const sought = Buffer.from(wasm.memory.buffer, wasm.soughtKey.value);
    const address = path
      .split("/")
      .reduce(
        (parent, key) =>
          key === "0" || key === "1"
            ? wasm.itemOf(parent, Number(key))
            : wasm.childOf(parent, sought.byteOffset, sought.write(`${key}"`)),
        wasm.pathNodes.value,
      );
    this.#nodes.set(path, address >> 2);
    return address >> 2;
  }

  #forget(): void {
    this.#wasm.forgetPaths(HASH_SEED);
    this.#wasm.forgetOwners();
    this.#nodes.clear();
    this.#nodesOfFields = [];
    this.#contexts.clear();
  }
}
