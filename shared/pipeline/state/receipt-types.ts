// The stored form of a receipt: the record, one for each source (a file or blob), of what has been done with it. The
// field names are stored as JSON, so they cannot change. receipt.ts reads and writes receipts.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A segment is a run of
// a log's lines that is parsed and stored as a unit. Outputs are the blobs made from a source's lines: tables,
// extracts, summaries and line hashes. A copy is a log that has the same lines as another log (its original), or as the
// start of it. A copy's rows are not counted. A forgotten log is one that a user has removed from the results with
// `logsluice forget`.
import type { Correction } from "./corrections.js";
import type { Address, StagedBlocks } from "./drafts.js";
import type { Fingerprint, Log, Original } from "./log.js";
import type { IndexPath } from "./text-index.js";

/**
 * What the results hold of a source: the last version that was read to its end, and its rotated logs. Those are earlier
 * contents of the same name, such as yesterday's `access.log`, whose rows still count.
 */
export interface Reading {
  readonly state: "processed" | "rejected" | "forgotten";
  /** Why the source was rejected, or was taken as forgotten. */
  readonly reason?: string | undefined;
  /** The version (such as an ETag) of the source that was read or forgotten, or null if that is not known. */
  readonly version: string | null;
  /** The settings hash: a hash of the settings and formats that the source was read with. */
  readonly recipe: string;
  /** When the source was read or forgotten, in milliseconds since 1970. */
  readonly at: number;
  readonly logs: readonly Log[];
  /**
   * The outputs for the source as a whole, and not for one segment, such as the summary that counts the source and
   * lists its problems.
   */
  readonly outputs: readonly Address[];
  /** The latest occasions on which counted rows of this source were replaced. */
  readonly corrections?: readonly Correction[] | undefined;
  /** Set if the logs were stored, or forgotten, without fingerprints, which format version 1 did not have. */
  readonly isOfVersion1?: boolean | undefined;
  readonly isAppendBlob?: boolean | undefined;
  readonly bookmark?: Bookmark | undefined;
}

/** Where to go on reading an append blob when it has grown. */
export interface Bookmark {
  /** The blob's creation time, which tells it from a later blob of the same name. */
  readonly appendId: string;
  /** The blob's size when it was read. `tail` is a hash of its last bytes at that size. */
  readonly size: number;
  readonly tail: string;
  /** The offset of the last segment. `segments` counts those before it, and `text` is the fingerprint up to there. */
  readonly resumeAt: number;
  readonly segments: number;
  readonly text: Fingerprint;
}

/** How far the reading of a newer version has come. Its outputs are staged, and not yet visible. */
export interface Progress {
  readonly version: string;
  /**
   * A hash of the source's last bytes from before the reading began, if the source may grow. Such a source can be
   * replaced unnoticed during a reading, so progress is resumed only if this hash is still the same.
   */
  readonly tail?: string | undefined;
  /** The hash of the settings and formats that the version is being read with. */
  readonly recipe: string;
  /** The part numbers (the numbers in the names of outputs) of the earlier logs that are expected to stay. */
  readonly reserved: readonly number[];
  readonly logs: readonly Log[];
  readonly drafts: StagedBlocks;
  /** The ids of the earlier logs that the new contents have been seen to start with. */
  readonly grownFrom?: readonly string[] | undefined;
  /** The offset in the source of the next segment, if it can be read from there. */
  readonly resumeAt?: number | undefined;
}

/**
 * A request to remove the rows of the log `id` from the results of `source`. An ingest, usually of another source,
 * makes the request when it has read a longer or corrected version of that log. The ingest of `source` applies it if
 * the log cannot be compared by reading it again, as after the file was renamed or deleted.
 */
export interface Retirement {
  readonly source: string;
  readonly id: string;
  /** The log that has its lines now, if the retired one is to be shown as a copy. */
  readonly copyOf?: Original;
  /**
   * Set if the requesting source was a copy of this log, and was then overwritten with different rows for the same time
   * range. Those rows replace this log's, and these fields go into the warning.
   */
  readonly correction?: Pick<Correction, "newName" | "newRows" | "reason"> | undefined;
}

/**
 * The checks for duplicates that the next ingest of this source has to make, or to pass on to other sources. An index
 * path is a string of hashes of a log's first lines, under which logs that start alike are found.
 */
export interface PendingChecks {
  /**
   * The index paths of logs that this source has gained or lost. Ingest queues other sources with matching logs, since
   * those may have become copies, or lost their original.
   */
  readonly changed?: readonly IndexPath[];
  /** The index paths of this source's own logs that may have become copies, or have ceased to be copies. */
  readonly recheck?: readonly IndexPath[];
  readonly retirements?: readonly Retirement[];
  /**
   * Sources that the first release stored without line hashes. They are queued to be read again, so that they can be
   * compared with this one.
   */
  readonly toQueue?: readonly string[];
}

/** Why a source must be read again although it has not changed. */
export type RereadReason =
  /** A user ran `reprocess`. */
  | "requested"
  /** Some of its outputs, or its receipt, are missing, damaged or in doubt. */
  | "outputsLost"
  /** The source was skipped as a copy, and its original is gone or has lost outputs. */
  | "originalGone";

/** The record of what has been done with one source, and of what is left to do. */
export interface Receipt {
  readonly source: string;
  readonly reading?: Reading | undefined;
  readonly progress?: Progress | undefined;
  /** The checks for duplicates that are still pending. */
  readonly unsettled?: PendingChecks | undefined;
  /** Why the source must be read again although it has not changed. The next reading clears this. */
  readonly reread?: RereadReason | undefined;
  /** Outputs of the reading that are missing, damaged or outdated. */
  readonly lost?: readonly Address[] | undefined;
}
