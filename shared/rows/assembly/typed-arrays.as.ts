// AssemblyScript stand-ins for the JavaScript built-ins that the files named *.loops.ts may use. scripts/build/loops.ts
// imports them into each such file before it is compiled to WebAssembly. An array here is only an address: it has no
// length, and no index is checked.
/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-unused-vars -- They mirror JavaScript's. */

export type int = i32;

export function toInt(value: f64): i32 {
  return i32(value);
}

export function Number(condition: bool): i32 {
  return i32(condition);
}

export namespace Math {
  export function imul(a: i32, b: i32): i32 {
    return a * b;
  }

  export function clz32(value: i32): i32 {
    return clz(value);
  }

  export function floor(value: f64): f64 {
    return NativeMath.floor(value);
  }
}

@unmanaged
/**
 * A typed array. As in JavaScript, 8-bit and 16-bit items are read as 32-bit numbers, so their sums do not wrap early.
 */
class Items<Stored, Value> {
  @inline
  @operator("[]")
  get(index: i32): Value {
    return load<Stored>(changetype<usize>(this) + (index << alignof<Stored>())) as Value;
  }

  @inline
  @operator("[]=")
  set(index: i32, value: Value): void {
    store<Stored>(changetype<usize>(this) + (index << alignof<Stored>()), value as Stored);
  }
}

export type Uint8Array = Items<u8, i32>;
export type Uint16Array = Items<u16, i32>;
export type Int32Array = Items<i32, i32>;
export type Float64Array = Items<f64, f64>;

@unmanaged
/** A DataView that is always little-endian, whatever `isLittleEndian` says. */
export class DataView {
  @inline getUint8(at: i32): i32 {
    return load<u8>(changetype<usize>(this) + at);
  }

  @inline setUint8(at: i32, value: i32): void {
    store<u8>(changetype<usize>(this) + at, value);
  }

  @inline getInt32(at: i32, isLittleEndian: bool): i32 {
    return load<i32>(changetype<usize>(this) + at);
  }

  @inline setInt32(at: i32, value: i32, isLittleEndian: bool): void {
    store<i32>(changetype<usize>(this) + at, value);
  }

  @inline getFloat64(at: i32, isLittleEndian: bool): f64 {
    return load<f64>(changetype<usize>(this) + at);
  }

  @inline setFloat64(at: i32, value: f64, isLittleEndian: bool): void {
    store<f64>(changetype<usize>(this) + at, value);
  }
}
