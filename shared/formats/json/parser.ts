// `JSON.parse` for records. An export repeats a few skeletons endlessly, and the tables need few of a record's values,
// so a record whose skeleton is familiar is not built at all.
import { LIMITS } from "../../base/limits.js";
import { SkeletonKernel } from "./skeleton.js";
import { type Template, templateOf } from "./template.js";
import { isDeeperThan, tryParse } from "./values.js";

/** A template costs about as much to make as this many records do to parse. */
export const SIGHTINGS_FOR_TEMPLATE = 16;
const MAX_SKELETON_BYTES = 1 << 19;
const MAX_SKELETONS = 1024;

export interface ParsedJson extends Template {
  readonly isTooDeep: boolean;
}

interface KnownSkeleton {
  readonly skeleton: Buffer;
  sightings: number;
  template?: ParsedJson | undefined;
}

export class RecordParser {
  static #shared: RecordParser | undefined;

  /** One serves a whole thread, since a record is done with before the next is parsed. */
  static get shared(): RecordParser {
    return (RecordParser.#shared ??= new RecordParser());
  }

  readonly #kernel = new SkeletonKernel();
  readonly #seen = new Map<number, KnownSkeleton>();
  #skeletonBytes = 0;

  /** Nothing if the text is not JSON. Objects and arrays in the value hold only until the next call. */
  parse(text: string): ParsedJson | undefined {
    return this.#templateFor(text) ?? parsePlainly(text);
  }

  #templateFor(text: string): ParsedJson | undefined {
    const hash = this.#kernel.load(text);
    if (hash === undefined) return undefined;
    const seen = this.#seen.get(hash) ?? this.#remember(hash);
    if (!this.#kernel.hasSkeleton(seen.skeleton)) return undefined;
    if (++seen.sightings === SIGHTINGS_FOR_TEMPLATE && parsePlainly(text)?.isTooDeep === false) {
      const template = templateOf(seen.skeleton.toString(), this.#kernel);
      seen.template = template && { ...template, isTooDeep: false };
    }
    return seen.template;
  }

  #remember(hash: number): KnownSkeleton {
    if (this.#skeletonBytes > MAX_SKELETON_BYTES || this.#seen.size === MAX_SKELETONS) {
      this.#seen.clear();
      this.#skeletonBytes = 0;
    }
    const seen = { skeleton: this.#kernel.copySkeleton(), sightings: 0, template: undefined };
    this.#skeletonBytes += seen.skeleton.length;
    this.#seen.set(hash, seen);
    return seen;
  }
}

function parsePlainly(text: string): ParsedJson | undefined {
  const value = tryParse(text);
  return value === undefined ? undefined : { value, example: value, isTooDeep: isDeeperThan(value, LIMITS.jsonDepth) };
}
