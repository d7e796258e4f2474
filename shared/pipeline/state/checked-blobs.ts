// Reads and writes binary blobs of the `state` store with a checksum in front, so that damage is noticed. JSON records
// have a checksum of their own; see records.ts.
//
// Format version 1 is the layout in which the first release stored its state.
import { crc32 } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import type { Store } from "../../store/store.js";

/** The first byte of a blob that has a checksum. No blob of format version 1 starts with it. */
const MARK = 0xc5;
/** The length of the mark and the CRC-32 together. */
const HEADING_BYTES = 5;

/**
 * Joins the parts behind a checksum. The checksum also covers the blob's name, so a misplaced blob counts as damaged.
 */
export function withChecksum(name: string, ...parts: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(HEADING_BYTES, MARK), ...parts]);
  bytes.writeUInt32LE(crc32(bytes.subarray(HEADING_BYTES), crc32(name)), 1);
  return bytes;
}

/** Returns a blob's contents without the checksum, or undefined if the blob is damaged. */
export function verifyChecksum(name: string, blob: Uint8Array): Buffer | undefined {
  const bytes = asBuffer(blob);
  const contents = bytes.subarray(HEADING_BYTES);
  const isSound = bytes[0] === MARK && contents.length > 0 && bytes.readUInt32LE(1) === crc32(contents, crc32(name));
  return isSound ? contents : undefined;
}

/** Reads a blob's contents without the checksum. Returns undefined if the blob is missing or damaged. */
export async function readVerified(state: Store, name: string): Promise<Buffer | undefined> {
  const blob = await state.read(name);
  return blob && verifyChecksum(name, blob.bytes);
}

/** Encodes a blob with a checksum and a label: one line of JSON that describes the bytes after it. */
export const withLabel = (name: string, label: unknown, ...parts: Uint8Array[]): Buffer =>
  withChecksum(name, Buffer.from(`${JSON.stringify(label)}\n`), ...parts);

/** Reads a blob that `withLabel` encoded. Returns undefined if it is missing or damaged. */
export async function readLabelled<Label>(
  state: Store,
  name: string,
): Promise<{ label: Label; bytes: Buffer } | undefined> {
  const blob = await readVerified(state, name);
  if (!blob) return undefined;
  const labelEnd = blob.indexOf("\n");
  return { label: JSON.parse(blob.toString("utf8", 0, labelEnd)) as Label, bytes: blob.subarray(labelEnd + 1) };
}

/** Some bytes, with the fields that describe them. */
export type Part<Label> = Label & { readonly bytes: Uint8Array };

/** Writes several parts as one blob, whose label lists each part's fields and length. */
export async function writeParts<Label>(state: Store, name: string, parts: readonly Part<Label>[]): Promise<void> {
  const index = parts.map(({ bytes, ...label }) => ({ ...label, length: bytes.length }));
  await state.write(name, withLabel(name, index, ...parts.map(({ bytes }) => bytes)));
}

/** Reads the parts that `writeParts` stored. Returns an empty list if the blob is missing or damaged. */
export async function readParts<Label>(state: Store, name: string): Promise<Part<Label>[]> {
  const blob = await readLabelled<(Label & { length: number })[]>(state, name);
  if (!blob) return [];
  let end = 0;
  return blob.label.map((entry) => {
    end += entry.length;
    return { ...entry, bytes: blob.bytes.subarray(end - entry.length, end) };
  });
}
