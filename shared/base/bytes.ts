/** The same memory, with Buffer's methods. */
export const asBuffer = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

export const viewOf = (view: ArrayBufferView): DataView => new DataView(view.buffer, view.byteOffset, view.byteLength);

/** Compares the array with itself, moved by one place, which native code does many times faster than a loop. */
export function areAllEqual(values: Int32Array | Float64Array): boolean {
  const [bytes, step] = [asBuffer(values), values.BYTES_PER_ELEMENT];
  return bytes.subarray(step).equals(bytes.subarray(0, -step));
}
