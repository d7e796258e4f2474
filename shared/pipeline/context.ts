// The dependencies that the pipeline's stages (ingest, rollup and sweep) are given: stores, queues, a clock and
// settings. The Azure functions, the command line and the tests each build their own.
//
// The rollup is the stage that merges the summaries of all logs into the result files. The sweep is the timer job that
// lists the sources, and queues those that still need to be read.
import type { Format } from "../formats/format.js";
import type { Settings } from "../base/settings.js";
import type { ByteRanges } from "../input/zip.js";
import type { BlobInfo, Queue, ReadableStore, Store } from "../store/store.js";
import type { GeoDatabase } from "../summary/columns/countries.js";

/** The log files or blobs that the pipeline reads. Each is called a source, and is known by its name. */
export interface Sources extends ReadableStore {
  /**
   * Returns the path of a local file. The site that a log belongs to can be taken from a folder in this path, which the
   * source's name may leave out.
   */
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

/** Everything that the stages need: the storage, the logs, and the settings to read them with. */
export interface Pipeline extends Storage {
  readonly sources: Sources;
  readonly settings: Settings;
  /** Users' formats, which are tried before the built-in ones. */
  readonly formats?: readonly Format[];
  /** A checksum of the code of `formats`, so that a source is parsed anew when that code has changed. */
  readonly formatsChecksum?: string;
  /** A database that gives a client's country where the log names none. */
  readonly geoDatabase?: GeoDatabase | undefined;
  /** Overrides the sizes of the pieces that a log is read in, so that tests get many pieces from little input. */
  readonly sizes?: { readonly blockBytes: number; readonly segmentBytes: number };
}
