// Decides what happens to a file's old contents (the old log) when the file is overwritten: whether the file has grown,
// was rotated so that both count, or was corrected so that the new rows replace the old. These are pure functions of
// facts that succession.ts gathers. docs/rotation.md has the same rules as a table.
//
// Stray rows are the few whose times lie far from the rest of their log. To withdraw a log is to remove its rows from
// the results.
import { isoTime, MINUTE_MS } from "../../base/calendar.js";
import type { TimeRange } from "../state/log.js";

/** New contents are a different log if no more than this share of their rows lie in the old log's time range. */
const MAX_SHARE_INSIDE = 0.1;
/**
 * How long before the old log's last row a new log may begin and still count as a rotation. Rows are written slightly
 * out of order, and in a new log with few rows those early ones could exceed `MAX_SHARE_INSIDE`.
 */
const BORDER_MS = 5 * MINUTE_MS;
/** Two time ranges match if each end differs by no more than this share of the old one's length. */
const SAME_RANGE_TOLERANCE = 0.1;

/** What is known about an old log and one new log. Both time ranges are without stray rows, and in the same zone. */
export interface Comparison {
  /** The new contents start with all of the old ones. */
  readonly startsWithOld: boolean;
  /** The new contents are the start of the old ones, and end in the middle of a line. */
  readonly isCutStartOfOld: boolean;
  readonly oldRange: TimeRange;
  /** Undefined if the new contents have no rows. */
  readonly newRange: TimeRange | undefined;
  /** The share of the new rows that lie in `oldRange`, from 0 to 1. */
  readonly shareInside: number;
  /** The first rows of the new contents are also rows of the old log. */
  readonly repeatsOldRows: boolean;
}

/** What to do with an old log and the new contents of its source, and why. */
export interface Decision {
  /**
   * - `extend`: the log has grown. The new log takes the old one's place, and no row leaves.
   * - `ignoreNew`: the old log stays for now, and the new contents do not count.
   * - `wait`: the old log stays for now, and the next contents that have rows decide.
   * - `keepBoth`: the old log stays for good, and the new one counts beside it.
   * - `replace`: the old log's rows are withdrawn, with a warning.
   */
  readonly action: "extend" | "ignoreNew" | "wait" | "keepBoth" | "replace";
  readonly reason: string;
}

/** Judges the new contents of a name, or of an archive's member, against the log that it had. */
export function judgeNewContents(facts: Comparison): Decision {
  const { startsWithOld, isCutStartOfOld, oldRange, newRange, shareInside, repeatsOldRows } = facts;
  if (startsWithOld) return { action: "extend", reason: "they start with the old contents" };
  if (isCutStartOfOld) {
    return { action: "ignoreNew", reason: "they are the start of the old contents, and end in the middle of a line" };
  }
  if (!newRange) return { action: "wait", reason: "they have no rows" };
  if (shareInside <= MAX_SHARE_INSIDE) {
    return { action: "keepBoth", reason: "at least nine in ten of their rows lie outside the old log's time range" };
  }
  if (newRange.from > oldRange.to || newRange.to < oldRange.from) {
    return { action: "keepBoth", reason: "all but a few stray rows lie outside the old log's time range" };
  }
  if (beginsAtEndOf(oldRange, newRange) && !repeatsOldRows) {
    return { action: "keepBoth", reason: "they begin in the last minutes of the old log, and repeat none of its rows" };
  }
  const [from, to] = [oldRange.from, oldRange.to].map((time) => isoTime(time).slice(0, 19).replace("T", " "));
  const percent = Math.round(shareInside * 100);
  return { action: "replace", reason: `${percent}% of their rows lie in the same time range, ${from} to ${to} UTC` };
}

/** Whether the new range begins near the old one's end. "Near" is at most half of the old range, for a short log. */
function beginsAtEndOf(old: TimeRange, next: TimeRange): boolean {
  const isSameMoment = next.from <= old.from && next.to <= old.to;
  return !isSameMoment && next.from >= old.to - Math.min(BORDER_MS, (old.to - old.from) / 2);
}

/**
 * Judges a member that is new to an archive against one that has left it. An archive often holds the files of several
 * servers for the same hours, so an overlap in time is not enough to replace the old member. The new one must also
 * repeat its rows, or have the same time range.
 */
export function judgeOtherMember(facts: Comparison): Decision {
  const decision = judgeNewContents(facts);
  if (decision.action !== "replace" || facts.repeatsOldRows || isSameRange(facts.oldRange, facts.newRange!)) {
    return decision;
  }
  return { action: "keepBoth", reason: "they have another name, other rows and another time range" };
}

function isSameRange(old: TimeRange, next: TimeRange): boolean {
  const tolerance = (old.to - old.from) * SAME_RANGE_TOLERANCE;
  return Math.abs(next.from - old.from) <= tolerance && Math.abs(next.to - old.to) <= tolerance;
}
