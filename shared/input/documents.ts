// Opens a source (one file or blob) and yields the texts in it, called documents. It undoes archives, compression and
// UTF-16, and is the first step of reading a log. blocks.ts then cuts each document into blocks of lines.
import { dropBlankLines, isAllWhiteSpace } from "./blank-lines.js";
import { ExpansionGuard, gunzip, isGzip } from "./compression.js";
import { endsLinesWithCr, fromCrLineEnds, fromUtf16, utf16Kind, withoutNuls } from "./encoding.js";
import { type Chunks, Lookahead, peekBytes } from "./lookahead.js";
import { isTar, readTarMembers } from "./tar.js";
import { SourceLimitError, UnreadableError } from "./unreadable.js";
import { type ByteRanges, isZip, type Member, readZipMembers } from "./zip.js";

/** How much of a document's start is used to recognise its format. */
const HEAD_BYTES = 1 << 16;

/** The text of a source, or of one member of an archive. */
export interface Document {
  /** The member's name, if the source is an archive. */
  readonly member?: string | undefined;
  /** A copy of the text's first `HEAD_BYTES`. `chunks` yields these bytes too. */
  readonly head: Buffer;
  readonly isAllInHead: boolean;
  /**
   * How many blank lines were dropped before `head` and `chunks`. They are dropped if they would fill half the head,
   * which could leave too little text to recognise the format by.
   */
  readonly leadingBlankLines?: number;
  /** What the file is, such as "a PNG image", if it is known not to be text. */
  readonly binaryKind?: string | undefined;
  /** The reason why this member of an archive cannot be opened, if it cannot. */
  readonly fault?: UnreadableError;
  /** The text, free of compression, UTF-16 and NULs. Every line but the last ends in a line feed. */
  readonly chunks: Chunks;
  /**
   * Returns whether the text read so far is byte for byte what the source holds. Only then is an offset in the text
   * also an offset in the source, at which reading can resume.
   */
  isVerbatim(): boolean;
}

/** The magic numbers of files that are not text, each with the words that describe such a file to the user. */
const SIGNATURES: readonly (readonly [offset: number, bytes: string, kind: string])[] = [
  [0, "\x89PNG", "a PNG image"],
  [0, "\xff\xd8\xff", "a JPEG image"],
  [0, "GIF8", "a GIF image"],
  [0, "%PDF-", "a PDF document"],
  [0, "PAR1", "a Parquet file"],
  [0, "ElfFile\0", "a Windows event log"],
  [0, "PK\x03\x04", "a zip archive inside an archive or stream; unpack it first"],
  [0, "\x1f\x8b", "a gzip file inside a gzip file; unpack it once"],
  [0, "7z\xbc\xaf", "a 7-Zip archive; use gzip or zip"],
  [0, "Rar!\x1a", "a RAR archive; use gzip or zip"],
  [4, "1AY&SY", "a bzip2 file; use gzip or zip"],
  [0, "\xfd7zXZ", "an xz file; use gzip or zip"],
  [0, "\x28\xb5\x2f\xfd", "a Zstandard file; use gzip or zip"],
  [257, "ustar\0", "a tar archive inside an archive or stream; unpack it first"],
  [257, "ustar  \0", "a tar archive inside an archive or stream; unpack it first"],
];

/** Matches the members of an archive that are skipped: folders, and files that macOS and Windows add by themselves. */
const NOT_CONTENT = /\/$|(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$)/;

/** Yields each document of a source. Asking for the next document closes the one before, so read each one first. */
export async function* readDocuments(source: ByteRanges): AsyncIterable<Document> {
  const guard = new ExpansionGuard(source.size);
  const bytes = new Lookahead(source.read(0, source.size));
  let contents = bytes;
  try {
    if (isZip(await peekBytes(bytes, 4))) {
      await bytes.close();
      yield* openMembers(readZipMembers(source, guard), guard, "zip");
      return;
    }
    if (isGzip(await peekBytes(bytes, 2))) contents = new Lookahead(guard.unpacked(gunzip(guard.packed(bytes))));
    const isArchive = isTar(await peekBytes(contents, 512));
    // A member of a plain tar file may be gzip. Count the archive's bytes as compressed input, or the guard against
    // decompression bombs would see output from no input, and refuse it.
    if (isArchive && contents === bytes) contents = new Lookahead(guard.packed(bytes));
    if (isArchive) yield* openMembers(readTarMembers(contents), guard, "tar");
    else yield* openDocument(contents, guard, undefined, contents !== bytes);
  } finally {
    await contents.close();
    await bytes.close();
  }
}

/** Yields a document for each file in an archive. A member that cannot be opened gets one with a `fault`. */
async function* openMembers(
  members: AsyncIterable<Member>,
  guard: ExpansionGuard,
  kind: string,
): AsyncIterable<Document> {
  let isEmpty = true;
  for await (const { name, chunks } of members) {
    if (NOT_CONTENT.test(name)) continue;
    isEmpty = false;
    try {
      yield* openDocument(new Lookahead(kind === "zip" ? guard.unpacked(chunks) : chunks), guard, name);
    } catch (fault) {
      if (!(fault instanceof UnreadableError) || fault instanceof SourceLimitError) throw fault;
      yield { member: name, fault, head: Buffer.alloc(0), isAllInHead: true, chunks, isVerbatim: () => false };
    }
  }
  if (isEmpty) throw new UnreadableError(`the ${kind} archive holds no file`);
}

/**
 * Yields the one document in a stream of bytes, and closes the stream when the caller moves on.
 * @param isUnpacked Whether the bytes come out of a gzip file, in which case they are not decompressed again.
 */
export async function* openDocument(
  bytes: Lookahead<Uint8Array>,
  guard: ExpansionGuard,
  member?: string,
  isUnpacked = false,
): AsyncIterable<Document> {
  let text = bytes;
  let isVerbatim = member === undefined && !isUnpacked;
  const convert = (converted: Chunks): void => {
    text = new Lookahead(converted);
    isVerbatim = false;
  };
  try {
    if (!isUnpacked && isGzip(await peekBytes(text, 2)))
      convert(guard.unpacked(gunzip(isVerbatim ? guard.packed(text) : text)));
    const start = await peekBytes(text, 512);
    const binaryKind = SIGNATURES.find(([at, mark]) => start.toString("latin1", at, at + mark.length) === mark)?.[2];
    const utf16 = utf16Kind(start);
    if (utf16) convert(fromUtf16(text, utf16));
    text = new Lookahead(withoutNuls(text, () => (isVerbatim = false)));
    if (endsLinesWithCr(await peekBytes(text, HEAD_BYTES))) convert(fromCrLineEnds(text));
    const firstHalf = await peekBytes(text, HEAD_BYTES / 2);
    const startsWithMuchBlankSpace = firstHalf.length === HEAD_BYTES / 2 && isAllWhiteSpace(firstHalf);
    const leadingBlankLines = startsWithMuchBlankSpace ? await dropBlankLines(text) : 0;
    if (leadingBlankLines > 0) {
      isVerbatim = false;
      if (endsLinesWithCr(await peekBytes(text, HEAD_BYTES))) convert(fromCrLineEnds(text));
    }
    const head = await peekBytes(text, HEAD_BYTES);
    yield {
      member,
      head,
      isAllInHead: head.length < HEAD_BYTES,
      leadingBlankLines,
      binaryKind,
      chunks: text,
      isVerbatim: () => isVerbatim,
    };
  } finally {
    await text.close();
    await bytes.close();
  }
}

/** Returns the rest of a document from `offset` on. `isVerbatim` must have been true up to that offset. */
export function resumeDocument(source: ByteRanges, offset: number): Document {
  let isVerbatim = true;
  const chunks = withoutNuls(source.read(offset, source.size), () => (isVerbatim = false));
  return { head: Buffer.alloc(0), isAllInHead: false, chunks, isVerbatim: () => isVerbatim };
}
