// Decides whether a source must be read, from its receipt (its stored record) alone. Ingest and the sweep both call
// `findReasonToRead`.
//
// A source is one input file or blob. Outputs are the blobs made from a source's lines: tables, extracts, summaries and
// line hashes. A segment is a run of a log's lines that is parsed and stored as a unit. A forgotten log is one that a
// user has removed from the results with `logsluice forget`. The sweep is the timer job that lists the sources, and
// queues those that still need to be read.
import { canBeRestored } from "./log.js";
import type { Receipt, RereadReason } from "./receipt-types.js";

/** Why a source must be read. */
export type ReadReason =
  | RereadReason
  /** The source is new, or has changed since it was read. */
  | "newVersion"
  /** The source was read with other settings or formats, or by a release that gave other outputs. */
  | "otherSettings"
  /** The first release stored the source, without the line hashes by which duplicates are found. */
  | "noFingerprint"
  /** The source lost outputs while it was gone, and has turned up again. */
  | "restorable";

/**
 * Returns why a source must be read, or undefined if its results are up to date.
 * @param version The source's present version.
 * @param settingsHash The hash of the present settings. The sweep leaves it out, since changing a setting would
 * otherwise make it queue every stored source.
 */
export function findReasonToRead(
  receipt: Receipt | undefined,
  version: string,
  settingsHash?: string,
): ReadReason | undefined {
  const { reading, reread } = receipt ?? {};
  if (reading?.version !== version) return "newVersion";
  if (reread) return reread;
  if (reading.isOfVersion1) return "noFingerprint";
  if (reading.state === "forgotten") return undefined;
  if (settingsHash !== undefined && reading.recipe !== settingsHash) return "otherSettings";
  return reading.logs.some(canBeRestored) ? "restorable" : undefined;
}

/** Whether the segments of the last reading must be parsed again, instead of being kept where their text is the same. */
export const mustParseAgain = ({ reread }: Receipt): boolean => reread === "requested" || reread === "outputsLost";

/** Whether a user has asked for the source with `reprocess`, which is the only way to bring back a forgotten log. */
export const isRequested = ({ reread, lost }: Receipt): boolean => reread === "requested" && !lost;
