// The fast path for JSON lines. The kernel (the WebAssembly module; see assembly/scan.as.ts) validates a line and
// records where each value lies, so values go to their columns as bytes, without JSON.parse. `ParsedRecord` in
// record.ts is the plain path, and both must give the same rows.
//
// The kernel keeps a tree with one node for each path that it has seen. A node holds the position and the type of that
// path's latest value. This file reads the nodes straight from the kernel's memory.
//
// A "path" is the keys that lead to a value, such as `context/device/id`. A node's "owner" is the serial number of the
// object or array that held its value. The numbers rise, so an owner below the root's marks a value from an earlier
// record.
import { DAY_MS } from "../../base/calendar.js";
import type { BatchBuilder } from "../../rows/builder.js";
import { HASH_SEED } from "../../rows/dictionary.js";
import { Kernel } from "../../rows/kernel.js";
import { TABLE_NAMES, type TableName } from "../../rows/tables.js";
import type { JsonField, JsonRecord, Path } from "./record.js";
import {
  ARRAY,
  DIGITS,
  END_WORD,
  ESCAPED_TEXT,
  FALSE,
  FRACTION,
  MAX_CONTEXTS,
  MISSING,
  ODD_NUMBER,
  OWNER_WORD,
  START_WORD,
  TEXT,
  TRUE,
  TYPE_WORD,
  WHOLE_NUMBER,
} from "./scanner.constants.js";
import { type JsonObject, parseJsonTime, withLongIntegersAsText } from "./values.js";

/** The functions and addresses that the files in assembly/ export from the kernel. */
type JsonKernel = Record<"pathNodes" | "soughtKey", { readonly value: number }> &
  Record<
    "scanJson" | "isNewIn" | "childOf" | "itemOf" | "arePathsFull" | "decimalAt" | "isoTimeAt",
    (...numbers: number[]) => number
  > &
  Record<"forgetPaths" | "forgetOwners" | "forgetContext", (number?: number) => void>;

/** The serial number of objects and arrays at which the tree is reset, well before the 32-bit counter overflows. */
const MAX_OWNER = 2 ** 30;

/** A view of the record that the kernel scanned last. The view is valid until the next `scan`. */
export class ScannedRecord implements JsonRecord {
  static #shared: ScannedRecord | undefined;

  /** The one instance of this thread. There can be only one, because the kernel has only one tree of paths. */
  static get shared(): ScannedRecord {
    return (ScannedRecord.#shared ??= new ScannedRecord());
  }

  readonly #wasm = Kernel.shared.wasm as Kernel["wasm"] & JsonKernel;
  readonly #input = Kernel.shared.input;
  readonly #words = Kernel.shared.words;
  /** The index in `#words` of the root node, which stands for the whole record. */
  readonly #root = this.#wasm.pathNodes.value >> 2;
  /** The index in `#words` of each path's node. */
  readonly #nodes = new Map<Path, number>();
  /** The index of each field's node, by `JsonField.id`. This saves a lookup in `#nodes` for every value. */
  #nodesOfFields: (number | undefined)[] = [];
  /**
   * The kernel's context number for each table and day. In each context, the kernel remembers the types it has seen.
   */
  readonly #contexts = new Map<number, number>();
  /**
   * The reader that last called `exampleFor`. Another reader builds a separate schema, so the contexts are cleared when
   * the reader changes.
   */
  #reader: object | undefined;
  /** The current record's text and parsed forms, which are computed only when they are needed. */
  #parsed: { text: string; example?: unknown; object?: JsonObject } | undefined;

  constructor() {
    this.#reset();
  }

  /**
   * Scans the object at offset `at` of the kernel's input. Returns where it ends, or -1 if it is invalid or unusual.
   */
  scan(at: number): number {
    this.#parsed = undefined;
    if (this.#words[this.#root + OWNER_WORD]! > MAX_OWNER) this.#reset();
    const end = this.#wasm.scanJson(at);
    if (end < 0 && this.#wasm.arePathsFull()) this.#reset();
    return end;
  }

  /**
   * Returns the parsed record if it may have a path or a type that this reader has not yet seen for the table and day,
   * and undefined if not. Only such examples are needed to infer the records' schema.
   */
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
    return this.#wasm.isNewIn(context) ? this.#parseText() : undefined;
  }

  get text(): string {
    return (this.#parsed ??= { text: this.#rawTextOf(this.#root) }).text;
  }

  get object(): JsonObject {
    const example = this.#parseText();
    return (this.#parsed!.object ??= withLongIntegersAsText(this.text, example) as JsonObject);
  }

  at(path: Path): unknown {
    const node = this.#nodeOf(path);
    const type = this.#typeOf(node);
    if (type === MISSING) return undefined;
    if (type === TEXT)
      return this.#input.toString("utf8", this.#words[node + START_WORD]! + 1, this.#words[node + END_WORD]! - 1);
    if (type === TRUE || type === FALSE) return type === TRUE;
    const decimal = this.#decimalOf(node, 0);
    if (!Number.isNaN(decimal)) return decimal;
    if (type === ESCAPED_TEXT) return JSON.parse(this.#rawTextOf(node));
    const array = `[${this.#rawTextOf(node)}]`;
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
    if (type === TEXT) return this.#words[node + END_WORD]! - this.#words[node + START_WORD]! > 2;
    return (type & (ESCAPED_TEXT | DIGITS | WHOLE_NUMBER | FRACTION | ODD_NUMBER)) !== 0;
  }

  timeAt(path: Path): number {
    const node = this.#nodeOf(path);
    const words = this.#words;
    const time =
      this.#typeOf(node) === TEXT
        ? this.#wasm.isoTimeAt(words[node + START_WORD]! + 1, words[node + END_WORD]! - 1)
        : -1;
    return time >= 0 ? time : parseJsonTime(this.at(path));
  }

  put(row: BatchBuilder, field: JsonField): boolean {
    const node = (this.#nodesOfFields[field.id] ??= this.#nodeOf(field.name));
    const type = this.#typeOf(node);
    if (type === MISSING) return false;
    const quoteBytes = type === TEXT ? 1 : 0;
    if (field.type === "text" && (type === TEXT || type === DIGITS)) {
      return row.setSpan(
        field.column,
        this.#words[node + START_WORD]! + quoteBytes,
        this.#words[node + END_WORD]! - quoteBytes,
      );
    }
    const decimal = field.type === "number" ? this.#decimalOf(node, quoteBytes) : NaN;
    return row.set(field.column, Number.isNaN(decimal) ? field.convert(this.at(field.name)) : decimal, field.unit);
  }

  putText(row: BatchBuilder): void {
    row.setSpan("record", this.#words[this.#root + START_WORD]!, this.#words[this.#root + END_WORD]!);
  }

  #parseText(): unknown {
    const { text } = this;
    return (this.#parsed!.example ??= JSON.parse(text));
  }

  /** Returns the type of a node's value, or `MISSING` if the node was last set by an earlier record. */
  #typeOf(node: number): number {
    return this.#words[node + OWNER_WORD]! >= this.#words[this.#root + OWNER_WORD]!
      ? this.#words[node + TYPE_WORD]!
      : MISSING;
  }

  /** Returns a node's value as it is written in the JSON text. */
  #rawTextOf(node: number): string {
    return this.#input.toString("utf8", this.#words[node + START_WORD], this.#words[node + END_WORD]);
  }

  /** Returns a node's value if it is a short unsigned decimal, and NaN if not. `quoteBytes` are skipped at each end. */
  #decimalOf(node: number, quoteBytes: number): number {
    return this.#wasm.decimalAt(
      this.#words[node + START_WORD]! + quoteBytes,
      this.#words[node + END_WORD]! - quoteBytes,
    );
  }

  #nodeOf(path: Path): number {
    return this.#nodes.get(path) ?? this.#addNode(path);
  }

  /** Finds or creates the node for a path in the kernel's tree, and caches its index. */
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

  /** Empties the kernel's tree of paths, and every cache that refers to it. */
  #reset(): void {
    this.#wasm.forgetPaths(HASH_SEED);
    this.#wasm.forgetOwners();
    this.#nodes.clear();
    this.#nodesOfFields = [];
    this.#contexts.clear();
  }
}
