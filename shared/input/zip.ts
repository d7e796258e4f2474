// Reads the files of a zip archive for documents.ts. yauzl reads the directory, and each member is then streamed from
// its own byte range.
//
// A "member" is one file in the archive, and "chunks" are a stream of buffers.
import { Readable } from "node:stream";
import { crc32 } from "node:zlib";
import type { Entry, ZipFile } from "yauzl";
import { LIMITS } from "../base/limits.js";
import { type ExpansionGuard, inflate } from "./compression.js";
import type { Chunks } from "./lookahead.js";
import { UnreadableError } from "./unreadable.js";

/** A file or blob of which any byte range can be read. */
export interface ByteRanges {
  readonly size: number;
  read(start: number, end: number): Chunks;
}

/** A file in an archive. */
export interface Member {
  readonly name: string;
  readonly chunks: Chunks;
}

// The two compression methods that can be read, as the zip format numbers them.
const STORED = 0;
const DEFLATED = 8;

/** Returns whether a file starts like a zip archive, which may be empty. */
export const isZip = (head: Buffer): boolean => ["PK\x03\x04", "PK\x05\x06"].includes(head.toString("latin1", 0, 4));

/** Yields the archive's members. A damaged archive throws `UnreadableError`; a storage error is passed on unchanged. */
export async function* readZipMembers(archive: ByteRanges, guard: ExpansionGuard): AsyncIterable<Member> {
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
  if (entry.isEncrypted()) return failingChunks("it is encrypted");
  if (method !== STORED && method !== DEFLATED)
    return failingChunks(`it uses compression method ${method}, not Deflate`);
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const packed = guard.packed(archive.read(fileDataStart, fileDataStart + entry.compressedSize));
  return verifyChecksum(method === STORED ? packed : inflate(packed), entry.crc32);
}

/** Returns a stream that throws when it is read, so that only this one member fails. */
const failingChunks = (reason: string): Chunks => ({
  [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new UnreadableError(reason)) }),
});

/** Passes the chunks on, and throws at their end if their CRC-32 is not the expected one. */
async function* verifyChecksum(chunks: Chunks, expectedCrc: number): Chunks {
  let crc = 0;
  for await (const chunk of chunks) {
    crc = crc32(chunk, crc);
    yield chunk;
  }
  if (crc !== expectedCrc) throw new UnreadableError("the zip data is damaged (its checksum is wrong)");
}
