// The interface through which field maps read a JSON record, and its plain implementation over the result of
// JSON.parse. scanner.ts has the fast implementation, which reads the record's bytes.
//
// A "field map" says which path in a record fills each column of a table. The "open row" is the row being built.
import type { BatchBuilder } from "../../rows/builder.js";
import type { Field } from "../../rows/field-map.js";
import { type CONVERTERS, isObject, type JsonObject, parseJsonTime, textIn, type ValueType } from "./values.js";

/** The keys that lead to a value, such as `context/device/roleName`. `0` and `1` are an array's first two items. */
export type Path = string;

/** An entry of a telemetry field map: a path, and the column that it fills. Text is stored exactly as it is written. */
export interface JsonField extends Omit<Field<Path>, "spelling"> {
  /** A small number that is unique to this field, so that data about each field can be cached in an array. */
  readonly id: number;
  readonly type: ValueType;
  readonly convert: (typeof CONVERTERS)[ValueType];
}

/** One JSON object from a log. */
export interface JsonRecord {
  /** The record's JSON text. */
  readonly text: string;
  /** The parsed record. Integers of 16 digits or more are strings in it, so that they are not rounded. */
  readonly object: JsonObject;
  /** Returns the value at a path, or undefined if there is none. */
  at(path: Path): unknown;
  has(path: Path): boolean;
  hasArray(path: Path): boolean;
  /** Returns whether the value at a path is a number, or a string that is not empty. */
  hasText(path: Path): boolean;
  /** Returns the value at a path as milliseconds since 1970, or NaN if it is not a time. */
  timeAt(path: Path): number;
  /** Stores a field's value in the open row, and returns whether there was a value that fits the column. */
  put(row: BatchBuilder, field: JsonField): boolean;
  /** Stores the record's JSON text in the column `record` of the open row. */
  putText(row: BatchBuilder): void;
}

/** A cache of paths that have been split into keys. Paths come from the field maps, so there are few. */
const keysByPath = new Map<Path, string[]>();

/** A record that JSON.parse has parsed. The text is empty for a record that was built from part of another. */
export class ParsedRecord implements JsonRecord {
  constructor(
    readonly object: JsonObject,
    readonly text = "",
  ) {}

  at(path: Path): unknown {
    let keys = keysByPath.get(path);
    if (!keys) keysByPath.set(path, (keys = path.split("/")));
    let value: unknown = this.object;
    for (const key of keys) {
      if (!(key === "0" || key === "1" ? Array.isArray(value) : isObject(value))) return undefined;
      value = (value as JsonObject)[key];
    }
    return value;
  }

  has(path: Path): boolean {
    return this.at(path) !== undefined;
  }

  hasArray(path: Path): boolean {
    return Array.isArray(this.at(path));
  }

  hasText(path: Path): boolean {
    return textIn(this.at(path)) !== undefined;
  }

  timeAt(path: Path): number {
    return parseJsonTime(this.at(path));
  }

  put(row: BatchBuilder, field: JsonField): boolean {
    return row.set(field.column, field.convert(this.at(field.name)), field.unit);
  }

  putText(row: BatchBuilder): void {
    row.set("record", this.text);
  }
}
