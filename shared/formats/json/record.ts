// A JSON record, as field maps see it.
import type { BatchBuilder } from "../../rows/builder.js";
import type { Field } from "../../rows/field-map.js";
import { timeIn } from "./time.js";
import { type CONVERTERS, isObject, type JsonObject, textIn, type ValueType } from "./values.js";

/** The keys that lead to a value, such as `context/device/roleName`. In an array, `0` and `1` are the first two items. */
export type Path = string;

/** A field of telemetry, whose columns take any text as it is. */
export interface JsonField extends Omit<Field<Path>, "spelling"> {
  /** No other field has the same, so that what is known of each can be kept in an array. */
  readonly id: number;
  readonly type: ValueType;
  readonly convert: (typeof CONVERTERS)[ValueType];
}

export interface JsonRecord {
  readonly text: string;
  readonly object: JsonObject;
  at(path: Path): unknown;
  has(path: Path): boolean;
  hasArray(path: Path): boolean;
  /** Whether there is a number, or a string that is not empty. */
  hasText(path: Path): boolean;
  /** NaN if the value is not a time. */
  timeAt(path: Path): number;
  /** Gives the open row a value, and returns whether there is one that fits. */
  put(row: BatchBuilder, field: JsonField): boolean;
  /** Fills the column `record`. */
  putText(row: BatchBuilder): void;
}

const keysByPath = new Map<Path, string[]>();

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
    return timeIn(this.at(path));
  }

  put(row: BatchBuilder, field: JsonField): boolean {
    return row.set(field.column, field.convert(this.at(field.name)), field.unit);
  }

  putText(row: BatchBuilder): void {
    row.set("record", this.text);
  }
}
