// Decides which of two logs with the same lines counts. These are pure functions of facts that copy-check.ts and
// resolve-duplicates.ts gather. docs/rotation.md has the same rules as tables.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A copy is a log that
// has the same lines as another log (its original), or as the start of it. A copy's rows are not counted. A forgotten
// log is one that a user has removed from the results with `logsluice forget`. Outputs are the blobs made from a
// source's lines: tables, extracts, summaries and line hashes.
import type { Fingerprint, Log } from "../state/log.js";
import { hasSameLines } from "./fingerprint.js";

/** A log that holds all the lines of the one being judged, and takes precedence over it. */
type OriginalLog = Log & { readonly text: Fingerprint };

/** A document that has been hashed, and not yet parsed. */
export interface NewDocument {
  readonly text: Fingerprint;
  /** The hash of the settings that the document would be read with. */
  readonly recipe: string;
  /** Whether a user has asked for its source with `reprocess`. */
  readonly isRequested: boolean;
}

/** Whether to parse a document, and why. */
export interface ParseDecision {
  /** `takeOver` parses the document, and makes it the original in the other log's place. */
  readonly action: "parse" | "skip" | "takeOver";
  readonly reason: string;
}

/**
 * Decides whether to parse a document. A copy is normally skipped. It is parsed if the original has lost outputs or was
 * read with other settings, because the original's file may no longer exist to be read again. A copy of a forgotten log
 * is parsed only after `reprocess`.
 */
export function decideWhetherToParse(document: NewDocument, original: OriginalLog | undefined): ParseDecision {
  if (!original) return { action: "parse", reason: "no other log has its lines" };
  if (original.state === "forgotten") {
    return document.isRequested
      ? { action: "takeOver", reason: "the original was forgotten, and this file was reprocessed" }
      : { action: "skip", reason: "the original was forgotten" };
  }
  if (!hasSameLines(original.text, document.text)) return { action: "skip", reason: "it is the start of a longer log" };
  if (original.loss) return { action: "takeOver", reason: "the original has lost outputs" };
  if (original.recipe !== document.recipe) return { action: "takeOver", reason: "the original has other settings" };
  return { action: "skip", reason: "it is a copy" };
}

/** What to do with a stored log after related logs have changed, and why. */
export interface RecheckDecision {
  /**
   * `markAsCopy` removes the log's rows from the results, if it has any. `drop` removes a copy from its source's stored
   * record.
   */
  readonly action: "keep" | "markAsCopy" | "readAgain" | "drop";
  readonly reason: string;
}

/**
 * Decides what becomes of a stored log, a counted one or a copy, after the logs that start like it have changed.
 * @param isSourcePresent Whether the log's source exists, and so could be read again.
 */
export function decideAfterChange(
  log: OriginalLog,
  original: OriginalLog | undefined,
  isSourcePresent: boolean,
): RecheckDecision {
  if (log.state !== "copy") {
    return original
      ? { action: "markAsCopy", reason: "another log has all its lines" }
      : { action: "keep", reason: "no other log has its lines" };
  }
  if (!original) {
    return isSourcePresent
      ? { action: "readAgain", reason: "its original is gone" }
      : { action: "drop", reason: "its original is gone, and so is its own file" };
  }
  const canRestore = original.loss && original.state !== "forgotten" && hasSameLines(original.text, log.text);
  return canRestore && isSourcePresent
    ? { action: "readAgain", reason: "the original has lost outputs" }
    : { action: "markAsCopy", reason: "it is still a copy" };
}
