// What is kept of a day: its part of the page's JSON, ready at every level of detail. Making the page then only
// chooses among them by size, and its cost hardly grows with the number of days.
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { asBuffer } from "../../base/bytes.js";
import { WireReader, WireWriter } from "../../summary/wire.js";

const SHORTEST_DEFLATED = 2048;

/** Some members of the day's JSON object, each behind a comma. */
export interface Level {
  /** Its size in the page. */
  readonly bytes: number;
  /** Deflated, if it is shorter than that. */
  readonly stored: Uint8Array;
}

export interface Digest {
  /** Days since 1970. */
  readonly day: number;
  readonly requests: number;
  /** For each of LAYERS, its levels from the most detail to the least. Levels that are the same are one object. */
  readonly layers: readonly (readonly Level[])[];
}

export function levelsOf(texts: readonly string[]): Level[] {
  const levels: Level[] = [];
  texts.forEach((text, index) => levels.push(text === texts[index - 1] ? levels.at(-1)! : levelOf(text)));
  return levels;
}

function levelOf(text: string): Level {
  const plain = Buffer.from(text);
  const deflated = plain.length < SHORTEST_DEFLATED ? plain : deflateRawSync(plain, { level: 1 });
  return { bytes: plain.length, stored: deflated.length < plain.length ? deflated : plain };
}

export const textOf = ({ bytes, stored }: Level): string =>
  (stored.length < bytes ? inflateRawSync(stored) : asBuffer(stored)).toString();

/** The size of each level, or null where it repeats the one before. */
type StoredHeader = [day: number, requests: number, sizes: (number | null)[][]];

export function encodeDigest({ day, requests, layers }: Digest): Uint8Array {
  const sizes = layers.map((levels) =>
    levels.map((level, index) => (level === levels[index - 1] ? null : level.bytes)),
  );
  const writer = new WireWriter();
  writer.bytes(Buffer.from(JSON.stringify([day, requests, sizes] satisfies StoredHeader)));
  for (const level of new Set(layers.flat())) writer.bytes(level.stored);
  return writer.finish();
}

export function decodeDigest(encoded: Uint8Array): Digest {
  const reader = new WireReader(encoded);
  const [day, requests, sizes] = JSON.parse(reader.bytes().toString()) as StoredHeader;
  let level: Level;
  const layers = sizes.map((ofLayer) =>
    ofLayer.map((bytes) => (level = bytes === null ? level : { bytes, stored: reader.bytes() })),
  );
  return { day, requests, layers };
}
