// Corrections: the record that new contents have replaced counted rows, and the warning that tells the user.
//
// A source is one input file or blob, and its receipt is the stored record of what has been done with it. To withdraw a
// log is to remove its rows from the results.
import { dateOf } from "../../base/calendar.js";
import { whole } from "../../findings/wording/words.js";

/** The number of corrections that a receipt keeps. If one ingest makes more than this, all of those are kept. */
const CORRECTIONS_KEPT = 5;

/** The record of one occasion on which a source's new contents replaced rows that had been counted. */
export interface Correction {
  /** When the rows were replaced, in milliseconds since 1970. */
  readonly at: number;
  /** The name of the log whose rows were withdrawn, and how many it had. */
  readonly name: string;
  readonly rows: number;
  /**
   * The name of the log that replaced it, and how many rows that has. `newRows` is undefined if that log duplicates
   * another, and so was not parsed.
   */
  readonly newName: string;
  readonly newRows?: number | undefined;
  /** Why the new contents were taken for a correction. */
  readonly reason: string;
}

/** Returns the corrections to keep in a receipt, or undefined if there are none. */
export function addCorrections(
  earlier: readonly Correction[] = [],
  latest: readonly Correction[],
): Correction[] | undefined {
  const kept = [...earlier, ...latest].slice(-Math.max(CORRECTIONS_KEPT, latest.length));
  return kept.length > 0 ? kept : undefined;
}

/** Returns the corrections that have been added since a receipt had those in `before`. */
export function findNewCorrections(now: readonly Correction[] = [], before: readonly Correction[] = []): Correction[] {
  const known = new Set(before.map((correction) => JSON.stringify(correction)));
  return now.filter((correction) => !known.has(JSON.stringify(correction)));
}

/** Returns the warning that a correction gives in a run's output, in `status` and in the report. */
export function describeCorrection({ at, name, rows, newName, newRows, reason }: Correction): string {
  const count = (number: number): string => `${whole(number)} ${number === 1 ? "row" : "rows"}`;
  const fewer = newRows !== undefined && newRows < rows ? `, ${whole(rows - newRows)} fewer` : "";
  const size = newRows === undefined ? "" : ` (${count(newRows)}${fewer})`;
  return (
    `a correction on ${dateOf(at)} withdrew ${count(rows)} of ${name}: new contents` +
    `${newName === name ? "" : ` in ${newName}`}${size} replaced them, because ${reason}. ` +
    "To count both, supply the old log again under another name"
  );
}
