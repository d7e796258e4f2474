// Writes the subset of Thrift's compact protocol that Parquet's metadata needs; metadata.ts is the caller.
import { ByteList } from "../../rows/growable.js";

/** The protocol's type codes. A boolean field has no value of its own, since its type code says true or false. */
const TYPES = { true: 1, i32: 5, i64: 6, binary: 8, list: 9, struct: 12 };
const END_OF_STRUCT = 0;
/** A list with at least this many items gives its length in a varint after its header byte. */
const LONG_LIST = 15;

/**
 * Encodes Thrift structs. Each method is named after a type, and writes one field of that type, or a list if the name
 * is plural. A struct's fields must be written in ascending order of their numbers, at most 15 apart. Integers must not
 * be negative.
 */
export class ThriftWriter {
  readonly #list = new ByteList();
  #lastField = 0;

  /** Returns the bytes of a struct whose fields `writeFields` writes, by calling this writer's other methods. */
  encode(writeFields: () => void): Uint8Array {
    this.#list.length = 0;
    this.#struct(writeFields);
    return Buffer.from(this.#list.contents());
  }

  true(field: number): void {
    this.#field(field, TYPES.true);
  }

  /** Writes a 32-bit integer, which must not be negative. */
  i32(field: number, value: number): void {
    this.#field(field, TYPES.i32);
    this.#integer(value);
  }

  i64(field: number, value: number): void {
    this.#field(field, TYPES.i64);
    this.#integer(value);
  }

  binary(field: number, bytes: Uint8Array): void {
    this.#field(field, TYPES.binary);
    this.#binary(bytes);
  }

  struct(field: number, writeFields?: () => void): void {
    this.#field(field, TYPES.struct);
    this.#struct(writeFields);
  }

  i32s(field: number, values: readonly number[]): void {
    this.#startList(field, TYPES.i32, values.length);
    for (const value of values) this.#integer(value);
  }

  binaries(field: number, values: readonly Uint8Array[]): void {
    this.#startList(field, TYPES.binary, values.length);
    for (const bytes of values) this.#binary(bytes);
  }

  structs<Item>(field: number, items: readonly Item[], writeFields: (item: Item) => void): void {
    this.#startList(field, TYPES.struct, items.length);
    for (const item of items) this.#struct(() => writeFields(item));
  }

  /** Writes a field's header byte: the distance from the previous field's number, and the type. */
  #field(field: number, type: number): void {
    this.#list.appendByte(((field - this.#lastField) << 4) | type);
    this.#lastField = field;
  }

  #startList(field: number, type: number, length: number): void {
    this.#field(field, TYPES.list);
    this.#list.appendByte((Math.min(length, LONG_LIST) << 4) | type);
    if (length >= LONG_LIST) this.#varint(length);
  }

  #struct(writeFields: (() => void) | undefined): void {
    const outer = this.#lastField;
    this.#lastField = 0;
    writeFields?.();
    this.#list.appendByte(END_OF_STRUCT);
    this.#lastField = outer;
  }

  #binary(bytes: Uint8Array): void {
    this.#varint(bytes.length);
    this.#list.append(bytes);
  }

  /** Writes an integer in zigzag encoding, which doubles a number that is not negative. */
  #integer(value: number): void {
    this.#varint(value * 2);
  }

  #varint(value: number): void {
    for (; value >= 0x80; value = Math.floor(value / 0x80)) this.#list.appendByte(value | 0x80);
    this.#list.appendByte(value);
  }
}
