import { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { LIMITS } from "../base/limits.js";
import { type ExpansionGuard, inflate } from "./compression.js";
import type { Chunks } from "./lookahead.js";
import { UnreadableError } from "./unreadable.js";

export interface ByteRanges {
  readonly size: number;
  read(start: number, end: number): Chunks;
}

/** A file in an archive. */
export interface Member {
  readonly name: string;
  readonly chunks: Chunks;
}

const STORED = 0;
const DEFLATED = 8;

export const isZip = (head: Buffer): boolean => ["PK\x03\x04", "PK\x05\x06"].includes(head.toString("latin1", 0, 4));

export async function* zipMembers(archive: ByteRanges, guard: ExpansionGuard): AsyncIterable<Member> {
  const { default: yauzl } = await import("yauzl");
  let storageError: Error | undefined;

  class Reader extends yauzl.RandomAccessReader {
    override _readStreamForRange(start: number, end: number): Readable {
      return Readable.from(archive.read(start, end), { objectMode: false }).on("error", (e) => (storageError = e));
    }
  }

  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new Reader(), archive.size, { decodeStrings: false });
    if (zip.entryCount > LIMITS.zipMembers) throw new Error(`it has more than ${LIMITS.zipMembers} members`);
    for await (const entry of zip.eachEntry()) {
      const name = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      yield { name, chunks: await openMember(zip, entry, archive, guard) };
    }
  } catch (cause) {
    throw storageError ?? new UnreadableError(`the zip archive cannot be read: ${(cause as Error).message}`, { cause });
  }
}

async function openMember(zip: ZipFile, entry: Entry, archive: ByteRanges, guard: ExpansionGuard): Promise<Chunks> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted()) return refusal("it is encrypted");
  if (method !== STORED && method !== DEFLATED) return refusal(`it uses compression method ${method}, not Deflate`);
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const packed = guard.packed(archive.read(fileDataStart, fileDataStart + entry.compressedSize));
  return verified(method === STORED ? packed : inflate(packed), entry.crc32);
}

/** Fails the one member, when it is read. */
const refusal = (reason: string): Chunks => ({
  [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new UnreadableError(reason)) }),
});

async function* verified(chunks: Chunks, expectedCrc: number): Chunks {
  let crc = 0;
  for await (const chunk of chunks) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== expectedCrc) throw new UnreadableError("the zip data is damaged (its checksum is wrong)");
}
