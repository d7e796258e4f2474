// Small helpers for typed arrays. None of them copies any bytes.

/** Returns a Buffer over the same memory as `view`. */
export const asBuffer = (view: ArrayBufferView): Buffer => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

/** Returns a DataView over the same memory as `view`. */
export const viewOf = (view: ArrayBufferView): DataView => new DataView(view.buffer, view.byteOffset, view.byteLength);

/**
 * Returns whether all items have the same bits. The array is compared with itself shifted by one item, which native
 * code does many times faster than a loop.
 */
export function areAllEqual(values: Int32Array | Float64Array): boolean {
  const [bytes, step] = [asBuffer(values), values.BYTES_PER_ELEMENT];
  return bytes.subarray(step).equals(bytes.subarray(0, -step));
}
