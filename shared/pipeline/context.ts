import type { Format } from "../formats/format.js";
import type { Settings } from "../base/settings.js";
import type { ByteRanges } from "../input/zip.js";
import type { BlobInfo, Queue, ReadableStore, Store } from "../store/store.js";
import type { GeoDatabase } from "../summary/columns/countries.js";

/** The logs that the pipeline reads, each under its source name. */
export interface Sources extends ReadableStore {
  /** Where a local file lies. Its folder may name its site, though the source's name leaves that out. */
  readonly pathOf?: (name: string) => string | undefined;
}

export function bytesOf(sources: Sources, blob: BlobInfo): ByteRanges {
  return { size: blob.size, read: (start, end) => sources.stream(blob, start, end) };
}

/** What it takes to inspect and manage stored results. */
export interface Storage {
  readonly results: Store;
  readonly state: Store;
  readonly ingestQueue: Queue;
  readonly rollupQueue: Queue;
  /** Milliseconds since 1970. */
  readonly now: () => number;
  /** How long a rollup waits for more files to arrive. */
  readonly rollupDelaySeconds: number;
}

/** What the stages run on. */
export interface Pipeline extends Storage {
  readonly sources: Sources;
  readonly settings: Settings;
  /** Users' formats, which are tried before the built-in ones. */
  readonly formats?: readonly Format[];
  /** Changes when the code of `formats` does, so that no source mixes the results of two versions. */
  readonly formatsChecksum?: string;
  /** Gives the countries of the clients that a log names none for. */
  readonly geoDatabase?: GeoDatabase | undefined;
  /** Smaller sizes let tests cross many borders with little input. */
  readonly sizes?: { readonly blockBytes: number; readonly segmentBytes: number };
}
