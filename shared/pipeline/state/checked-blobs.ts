// Binary state, with a checksum in front. JSON records have their own; see records.ts.
import { crc32 } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import { makeRoomFor } from "../../base/garbage.js";
import type { Store } from "../../store/store.js";

/** No blob of format version 1 starts with this byte. */
const MARK = 0xc5;
const HEADING_BYTES = 5;

export function withChecksum(name: string, ...parts: Uint8Array[]): Buffer {
  makeRoomFor(parts.reduce((sum, { length }) => sum + length, 0));
  const bytes = Buffer.concat([Buffer.alloc(HEADING_BYTES, MARK), ...parts]);
  bytes.writeUInt32LE(crc32(bytes.subarray(HEADING_BYTES), crc32(name)), 1);
  return bytes;
}

/** Nothing if the blob is damaged. */
export function verified(name: string, blob: Uint8Array): Buffer | undefined {
  const bytes = asBuffer(blob);
  const contents = bytes.subarray(HEADING_BYTES);
  const isSound = bytes[0] === MARK && contents.length > 0 && bytes.readUInt32LE(1) === crc32(contents, crc32(name));
  return isSound ? contents : undefined;
}

/** Nothing if the blob is missing or damaged. */
export async function readVerified(state: Store, name: string): Promise<Buffer | undefined> {
  const blob = await state.read(name);
  return blob && verified(name, blob.bytes);
}

/** A line of JSON that says what the bytes after it are. */
export const withLabel = (name: string, label: unknown, ...parts: Uint8Array[]): Buffer =>
  withChecksum(name, Buffer.from(`${JSON.stringify(label)}\n`), ...parts);

/** Nothing if the blob is missing or damaged. */
export async function readLabelled<Label>(
  state: Store,
  name: string,
): Promise<{ label: Label; bytes: Buffer } | undefined> {
  const blob = await readVerified(state, name);
  if (!blob) return undefined;
  const labelEnd = blob.indexOf("\n");
  return { label: JSON.parse(blob.toString("utf8", 0, labelEnd)) as Label, bytes: blob.subarray(labelEnd + 1) };
}

export type Part<Label> = Label & { readonly bytes: Uint8Array };

/** Several parts in one blob, whose label has their labels and lengths. */
export async function writeParts<Label>(state: Store, name: string, parts: readonly Part<Label>[]): Promise<void> {
  const index = parts.map(({ bytes, ...label }) => ({ ...label, length: bytes.length }));
  await state.write(name, withLabel(name, index, ...parts.map(({ bytes }) => bytes)));
}

/** None if the blob is missing or damaged. */
export async function readParts<Label>(state: Store, name: string): Promise<Part<Label>[]> {
  const blob = await readLabelled<(Label & { length: number })[]>(state, name);
  let at = 0;
  return blob?.label.map((entry) => ({ ...entry, bytes: blob.bytes.subarray(at, (at += entry.length)) })) ?? [];
}
