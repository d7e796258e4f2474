// Reads the files of a tar archive for documents.ts, in one pass and without holding more than a header in memory.
//
// A "member" is one item in the archive, such as a file or a folder. Each has a header of 512 bytes, and then its data.
import { collect } from "../base/collections.js";
import { LIMITS, megabytes } from "../base/limits.js";
import type { Chunks, Lookahead } from "./lookahead.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";
import type { Member } from "./zip.js";

const TAR_BLOCK_BYTES = 512;
/** The type flags of members that are files: regular (`0` or NUL), contiguous (`7`) and sparse (`S`). */
const FILE_TYPES = "07\0S";

/** Returns whether the first header has the magic text of POSIX or GNU tar. */
export const isTar = (head: Buffer): boolean => /^ustar(\0| {2}\0)/.test(head.toString("latin1", 257, 265));

/** Returns an error that stops the whole archive. All members share one stream, so none can be read after a fault. */
const archiveFault = (reason: string): UnreadableError => new SourceLimitError(reason);

/**
 * Yields the archive's files, and skips folders and links. A file's bytes can be read only until the next is asked for.
 */
export async function* readTarMembers(archive: Lookahead<Uint8Array>): AsyncIterable<Member> {
  let attributes: Record<string, string> = {};
  for (let count = 0, mayEnd = false; !mayEnd || !(await archive.isAtEnd());) {
    const header = await readBytes(archive, TAR_BLOCK_BYTES);
    // Empty blocks end an archive, but another may have been joined to it.
    mayEnd = !header.some(Boolean);
    if (mayEnd) continue;
    const { name, type, size } = parseHeader(header, attributes);
    const body = new Part(archive, size);
    // A GNU long name (L) and pax records (x) are not files. They hold attributes of the next member.
    if (type === "L" || type === "x") {
      if (size > LIMITS.tarHeaderBytes)
        throw archiveFault(`a tar header is larger than the limit of ${megabytes(LIMITS.tarHeaderBytes)}`);
      const text = (await body.readAll()).toString();
      const records = [...text.matchAll(/^\d+ (path|size)=(.*)$/gm)].map(([, key, value]) => [key, value]);
      Object.assign(attributes, type === "L" ? { path: text.split("\0")[0] } : Object.fromEntries(records));
    } else {
      if (++count > LIMITS.zipMembers) throw archiveFault(`the tar archive has more than ${LIMITS.zipMembers} members`);
      if (FILE_TYPES.includes(type)) yield { name, chunks: body };
      attributes = {};
    }
    await body.skip();
    await readBytes(archive, (TAR_BLOCK_BYTES - (size % TAR_BLOCK_BYTES)) % TAR_BLOCK_BYTES);
  }
}

/** Parses a member's header and verifies its checksum. `attributes` from extended headers override its fields. */
function parseHeader(header: Buffer, attributes: Record<string, string>): { name: string; type: string; size: number } {
  const text = (start: number, length: number): string =>
    header.toString("utf8", start, start + length).split("\0")[0]!;
  // The checksum is the sum of all bytes, with spaces in place of its own field.
  const checksum = header.reduce((sum, byte, at) => sum + (at >= 148 && at < 156 ? 0x20 : byte), 0);
  // The size is in octal digits or, from 8 GB on, a binary number that is marked by the byte 0x80.
  const size = Number(
    attributes.size ?? (header[124] === 0x80 ? header.readUIntBE(130, 6) : parseInt(text(124, 12), 8)),
  );
  if (checksum !== parseInt(text(148, 8), 8) || !Number.isSafeInteger(size) || size < 0) {
    throw archiveFault("the tar data is damaged");
  }
  const folder = text(257, 6) === "ustar" ? text(345, 155) : "";
  const name = attributes.path ?? (folder ? `${folder}/${text(0, 100)}` : text(0, 100));
  return { name: name.replace(/^\.\//, ""), type: String.fromCharCode(header[156]!), size };
}

const readBytes = (archive: Lookahead<Uint8Array>, size: number): Promise<Buffer> => new Part(archive, size).readAll();

const asArchiveFault = (error: unknown): never => {
  throw error instanceof UnreadableError ? archiveFault(error.message) : error;
};

/** The next `left` bytes of an archive, as a stream of their own. */
class Part implements Chunks {
  constructor(
    private readonly archive: Lookahead<Uint8Array>,
    private left: number,
  ) {}

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    while (this.left > 0) yield await this.#next();
  }

  async readAll(): Promise<Buffer> {
    return Buffer.concat(await collect(this));
  }

  async skip(): Promise<void> {
    while (this.left > 0) await this.#next();
  }

  async #next(): Promise<Uint8Array> {
    const chunk = await this.archive.next().catch(asArchiveFault);
    if (!chunk) throw archiveFault("the tar data is cut off");
    if (chunk.length > this.left) this.archive.putBack([chunk.subarray(this.left)]);
    const part = chunk.subarray(0, this.left);
    this.left -= part.length;
    return part;
  }
}
