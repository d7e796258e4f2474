// The rules of docs/rotation.md for a name that gets new contents, written apart from the product's code.
import { membersOf, rowsOf, timeOf } from "./log-text.js";

/** A row this far from its log's median time is certainly stray, if at most one row in twenty is. */
const STRAY_MS = 12 * 3_600_000;

/**
 * Says what a new text is to the old log of its name: "growth", "interrupted copy", "different log" or "correction".
 * The rules leave open exactly which rows are stray. Where that would decide, the answer is "unclear".
 */
export function judge(old, next) {
  if (next.startsWith(old)) return "growth";
  if (old.startsWith(next) && !next.endsWith("\n")) return "interrupted copy";

  const times = rowsOf(old)
    .map(timeOf)
    .sort((a, b) => a - b);
  const quarter = Math.floor(times.length / 4);
  const nearMedian = times.filter((time) => Math.abs(time - times[times.length >> 1]) < STRAY_MS);
  const widest = nearMedian.length * 20 >= times.length * 19 ? nearMedian : times;
  const narrowest = times.slice(quarter, times.length - quarter);
  if (liesOutside(next, widest)) return "different log";
  return liesOutside(next, narrowest) ? "unclear" : "correction";
}

/** Whether at least nine in ten rows of a text are before the first of the sorted times, or after the last. */
function liesOutside(text, sortedTimes) {
  const times = rowsOf(text).map(timeOf);
  const outside = times.filter((time) => time < sortedTimes[0] || time > sortedTimes.at(-1));
  return outside.length * 10 >= times.length * 9;
}

/**
 * Judges each log of a file's old contents against the member of the same name. A member that has left is judged
 * against each member that is new to the archive.
 */
export function judgeContents(oldContents, nextContents) {
  const [old, next] = [membersOf(oldContents), membersOf(nextContents)];
  const newcomers = Object.keys(next).filter((member) => !(member in old));
  return Object.entries(old).flatMap(([member, text]) =>
    (member in next ? [member] : newcomers).map((successor) => ({ text, verdict: judge(text, next[successor]) })),
  );
}
