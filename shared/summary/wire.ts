// The bytes that summaries are stored as.
import { ByteList, viewOf } from "../columns/growable.js";

/** Marks a number that follows as a double. Small whole numbers, the usual case, are doubled and so never odd. */
const DOUBLE = 1;

export class WireWriter {
  readonly #list = new ByteList();

  number(value: number): void {
    const list = this.#list;
    let at = list.extend(9);
    const { bytes } = list;
    if ((value & 0x3fffffff) !== value) {
      bytes[at] = DOUBLE;
      return list.view.setFloat64(at + 1, value, true);
    }
    let rest = value << 1;
    for (; rest >= 0x80; rest >>>= 7) bytes[at++] = rest | 0x80;
    bytes[at] = rest;
    list.length = at + 1;
  }

  bytes(bytes: Uint8Array): void {
    this.number(bytes.length);
    this.#list.append(bytes);
  }

  finish(): Uint8Array {
    return this.#list.contents();
  }
}

export class WireReader {
  readonly #view: DataView;
  #at = 0;

  constructor(private readonly source: Uint8Array) {
    this.#view = viewOf(source);
  }

  number(): number {
    let byte = this.#view.getUint8(this.#at++);
    if (byte === DOUBLE) return this.#view.getFloat64((this.#at += 8) - 8, true);
    let value = byte & 0x7f;
    for (let shift = 7; byte >= 0x80; shift += 7) value |= ((byte = this.#view.getUint8(this.#at++)) & 0x7f) << shift;
    return value >>> 1;
  }

  bytes(): Uint8Array {
    const length = this.number();
    return this.source.subarray(this.#at, (this.#at += length));
  }
}
