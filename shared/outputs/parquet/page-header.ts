// A page's header, in Thrift's compact protocol. A small file has dozens, and a general writer takes longer over each
// than it takes to fill the page.
import type { Encoding } from "hyparquet";
import { ByteList } from "../../rows/growable.js";
import { appendVarint } from "./hybrid.js";

export interface Page {
  readonly isDictionary: boolean;
  readonly valueCount: number;
  readonly encoding: Encoding;
}

// From parquet.thrift.
const DATA_PAGE = 0;
const DICTIONARY_PAGE = 2;
const ENCODINGS: Partial<Record<Encoding, number>> = { PLAIN: 0, RLE: 3, RLE_DICTIONARY: 8 };

// A field starts with a byte that has its distance from the field before, and then its type.
const NEXT_INTEGER = 0x15;
const DATA_PAGE_HEADER = 0x2c;
const DICTIONARY_PAGE_HEADER = 0x4c;
const END = 0;

const header = new ByteList();

export function pageHeaderOf(
  { isDictionary, valueCount, encoding }: Page,
  bytes: number,
  compressedBytes: number,
): Uint8Array {
  header.length = 0;
  appendIntegers(isDictionary ? DICTIONARY_PAGE : DATA_PAGE, bytes, compressedBytes);
  header.appendByte(isDictionary ? DICTIONARY_PAGE_HEADER : DATA_PAGE_HEADER);
  appendIntegers(valueCount, ENCODINGS[encoding]!);
  // The encodings of the definition and the repetition levels.
  if (!isDictionary) appendIntegers(ENCODINGS.RLE!, ENCODINGS.RLE!);
  header.appendByte(END);
  header.appendByte(END);
  return Buffer.from(header.contents());
}

/** None may be negative. The lowest bit is the sign's. */
function appendIntegers(...values: number[]): void {
  for (const value of values) {
    header.appendByte(NEXT_INTEGER);
    appendVarint(header, value << 1);
  }
}
