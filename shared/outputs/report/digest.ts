// Encodes and decodes the report's digest of a day, which the rollup stores when the day changes. A digest holds the
// day's part of the page's JSON, ready-made at every detail level (see encode/day-sections.ts). Making the page then
// only chooses among the levels by size, so its cost hardly grows with the number of days.
//
// A "section" is a group of members of the day's JSON, such as its timelines or its tables. A "detail level" is one
// version of a section, with more or fewer rows. The "rollup" is the stage that merges the summaries of all logs and
// writes the result files.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import { WireReader, WireWriter } from "../../summary/wire.js";

/** JSON shorter than this many bytes is not worth compressing. */
const SHORTEST_DEFLATED = 2048;

/** One section of a day at one detail level: some members of the day's JSON object, each preceded by a comma. */
export interface DetailLevel {
  /** The size of the JSON in the page, uncompressed. */
  readonly bytes: number;
  /** The JSON as it is stored. It is deflated exactly when its length is less than `bytes`. */
  readonly stored: Uint8Array;
}

/** One day's JSON for the page, at every detail level. */
export interface Digest {
  /** The day, counted from 1 January 1970. */
  readonly day: number;
  /** The number of web requests and telemetry requests together. */
  readonly requests: number;
  /**
   * The detail levels of each of `DAY_SECTIONS`, from the most detail to the least. Neighbouring levels with equal JSON
   * are the same object.
   */
  readonly sections: readonly (readonly DetailLevel[])[];
}

/** Compresses the JSON of a section's detail levels. A text that equals the one before it shares that one's object. */
export function compressLevels(texts: readonly string[]): DetailLevel[] {
  const levels: DetailLevel[] = [];
  texts.forEach((text, index) => levels.push(text === texts[index - 1] ? levels.at(-1)! : compressLevel(text)));
  return levels;
}

function compressLevel(text: string): DetailLevel {
  const plain = Buffer.from(text);
  const deflated = plain.length < SHORTEST_DEFLATED ? plain : deflateRawSync(plain, { level: 1 });
  return { bytes: plain.length, stored: deflated.length < plain.length ? deflated : plain };
}

/** Returns the JSON of a detail level, decompressed if necessary. */
export const decompressLevel = ({ bytes, stored }: DetailLevel): string =>
  (stored.length < bytes ? inflateRawSync(stored) : asBuffer(stored)).toString();

/**
 * The header of a stored digest. `sizes` has the `bytes` of each detail level of each section, or null where a level
 * repeats the one before it.
 */
type StoredHeader = [day: number, requests: number, sizes: (number | null)[][]];

/** Returns a digest's stored form: the header as JSON, followed by the bytes of each distinct detail level. */
export function encodeDigest({ day, requests, sections }: Digest): Uint8Array {
  const sizes = sections.map((levels) =>
    levels.map((level, index) => (level === levels[index - 1] ? null : level.bytes)),
  );
  const writer = new WireWriter();
  writer.bytes(Buffer.from(JSON.stringify([day, requests, sizes] satisfies StoredHeader)));
  for (const level of new Set(sections.flat())) writer.bytes(level.stored);
  return writer.finish();
}

/** Reads what `encodeDigest` wrote. The detail levels stay compressed. */
export function decodeDigest(encoded: Uint8Array): Digest {
  const reader = new WireReader(encoded);
  const [day, requests, sizes] = JSON.parse(reader.bytes().toString()) as StoredHeader;
  const sections = sizes.map((sizesOfSection) => {
    const levels: DetailLevel[] = [];
    for (const bytes of sizesOfSection) {
      levels.push(bytes === null ? levels.at(-1)! : { bytes, stored: reader.bytes() });
    }
    return levels;
  });
  return { day, requests, sections };
}
