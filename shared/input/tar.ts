// Tar archives, read in one pass with nothing held but a header.
import { collect } from "../base/concurrently.js";
import { LIMITS, megabytes } from "../base/limits.js";
import type { Chunks, Lookahead } from "./lookahead.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";
import type { Member } from "./zip.js";

const BLOCK = 512;

export const isTar = (head: Buffer): boolean => /^ustar(\0| {2}\0)/.test(head.toString("latin1", 257, 265));

/** Members share one stream, so a fault in it is the whole archive's. */
const archiveFault = (reason: string): UnreadableError => new SourceLimitError(reason);

/** The files. Folders and links have no text of their own. */
export async function* tarMembers(archive: Lookahead<Uint8Array>): AsyncIterable<Member> {
  let attributes: Record<string, string> = {};
  for (let count = 0, mayEnd = false; !mayEnd || !(await archive.isAtEnd());) {
    const header = await take(archive, BLOCK);
    // Empty blocks end an archive, but another may have been joined to it.
    mayEnd = !header.some(Boolean);
    if (mayEnd) continue;
    const { name, type, size } = describe(header, attributes);
    const body = new Part(archive, size);
    if (type === "L" || type === "x") {
      if (size > LIMITS.tarHeaderBytes)
        throw archiveFault(`a tar header is larger than the limit of ${megabytes(LIMITS.tarHeaderBytes)}`);
      const text = (await body.whole()).toString();
      const records = [...text.matchAll(/^\d+ (path|size)=(.*)$/gm)].map(([, key, value]) => [key, value]);
      Object.assign(attributes, type === "L" ? { path: text.split("\0")[0] } : Object.fromEntries(records));
    } else {
      if (++count > LIMITS.zipMembers) throw archiveFault(`the tar archive has more than ${LIMITS.zipMembers} members`);
      if ("07\0S".includes(type)) yield { name, chunks: body };
      attributes = {};
    }
    await body.skip();
    await take(archive, (BLOCK - (size % BLOCK)) % BLOCK);
  }
}

function describe(header: Buffer, attributes: Record<string, string>): { name: string; type: string; size: number } {
  const text = (start: number, length: number): string =>
    header.toString("utf8", start, start + length).split("\0")[0]!;
  const checksum = header.reduce((sum, byte, at) => sum + (at >= 148 && at < 156 ? 0x20 : byte), 0);
  // A size of 8 GB or more is binary.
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

const take = (archive: Lookahead<Uint8Array>, size: number): Promise<Buffer> => new Part(archive, size).whole();

const asArchiveFault = (error: unknown): never => {
  throw error instanceof UnreadableError ? archiveFault(error.message) : error;
};

/** The next bytes of an archive. */
class Part implements Chunks {
  constructor(
    private readonly archive: Lookahead<Uint8Array>,
    private left: number,
  ) {}

  async *[Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    while (this.left > 0) yield await this.#next();
  }

  async whole(): Promise<Buffer> {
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
