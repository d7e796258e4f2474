// The dependencies that the pipeline's stages (ingest, rollup and sweep) are given: stores, queues, a clock and
// settings. The Azure functions, the command line and the tests each build their own.
import type { Format } from "../formats/format.js";
import type { Settings } from "../base/settings.js";
import type { ByteRanges } from "../input/zip.js";
import type { BlobInfo, Queue, ReadableStore, Store } from "../store/store.js";
import type { GeoDatabase } from "../summary/columns/countries.js";

/** The log files or blobs that the pipeline reads. Each is called a source, and is known by its name. */
export interface Sources extends ReadableStore {
  /** Returns the path of a local file. Its folder may name its site, though the source's name leaves that out. */
  readonly pathOf?: (name: string) => string | undefined;
}

/** Returns one version of a source as an object from which byte ranges can be read. */
export function bytesOf(sources: Sources, blob: BlobInfo): ByteRanges {
  return { size: blob.size, read: (start, end) => sources.stream(blob, start, end) };
}

/** The stores, queues and clock that are needed to inspect and manage stored results, without reading any log. */
export interface Storage {
  /** The store of the files that users read: tables, extracts, CSV files and the report. */
  readonly results: Store;
  /** The store of the pipeline's own records. docs/storage.md lists them. */
  readonly state: Store;
  readonly ingestQueue: Queue;
  readonly rollupQueue: Queue;
  /** Returns the present time, in milliseconds since 1970. */
  readonly now: () => number;
  /** How long a rollup waits for more files to arrive. */
  readonly rollupDelaySeconds: number;
}

/** All that the stages run on: the storage, the logs, and the settings to read them with. */
export interface Pipeline extends Storage {
  readonly sources: Sources;
  readonly settings: Settings;
  /** Users' formats, which are tried before the built-in ones. */
  readonly formats?: readonly Format[];
  /** A checksum of the code of `formats`, so that no source mixes the results of two versions of that code. */
  readonly formatsChecksum?: string;
  /** A database that gives a client's country where the log names none. */
  readonly geoDatabase?: GeoDatabase | undefined;
  /** Overrides the sizes of blocks and segments, so that tests can cross many borders with little input. */
  readonly sizes?: { readonly blockBytes: number; readonly segmentBytes: number };
}
