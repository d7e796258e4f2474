// Derives a source's status from its reading: the stored description of the last version that was read. `status` prints
// it, and each commit stores it in a summary of its own, from which the report counts sources, copies and problems.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A copy is a log that
// has the same lines as another log (its original), or as the start of it. A copy's rows are not counted. A rotated log
// is an earlier content of a source, which has been overwritten but still counts in the results. A forgotten log is one
// that a user has removed from the results with `logsluice forget`. A correction is new contents that replace a
// source's counted rows, instead of adding to them.
import { SECRETS_WARNING } from "../../rows/scrub/secret-watch.js";
import { Summary } from "../../summary/summary.js";
import { type Correction, describeCorrection } from "./corrections.js";
import type { Drafts } from "./drafts.js";
import { isCounted, isCurrent, type Log, LOSSES, segmentsOf, totalsOf } from "./log.js";
import type { Reading } from "./receipt-types.js";
import { stageLeaf } from "./stored-summaries.js";
import { leafOf, NO_DATE } from "./tree.js";

/** The start of the reason given for a source that has rejected lines and no rows. */
export const NO_LINE_READ = "none of its lines could be read";

/** What the user is told of a deleted source that has lost outputs, by the kind of loss. */
export const LOSS_REASONS = {
  figures: "some of its figures were lost from storage, and it is gone, so the totals lack them",
  hashes: "the hashes of its lines were lost from storage, and it is gone, so a shorter copy of it would count again",
  files: "some of its tables or extracts were lost, and it is gone; the totals still hold its rows",
};

/** The status of a source's present contents, or of a log that was rotated out of it. Each is one line of `status`. */
export interface ReadingStatus {
  readonly name: string;
  readonly state: Reading["state"] | "copy" | "rotated";
  readonly reason?: string | undefined;
  readonly logs: readonly Log[];
  readonly copyOf?: string | undefined;
  readonly loss?: Log["loss"];
  /** The source's corrections. They are set only on the status of its present contents. */
  readonly corrections?: readonly Correction[] | undefined;
}

/** Returns the status of a source's present contents, followed by that of each log that has left it. */
export function listReadingStatuses(
  source: string,
  reading: Omit<Reading, "outputs">,
): [ReadingStatus, ...ReadingStatus[]] {
  const { state, reason, logs, corrections } = reading;
  const current = logs.filter(isCurrent);
  const loss = LOSSES.find((kind) => current.some((log) => isCounted(log) && log.loss === kind));
  const originals = current.flatMap(({ copyOf }) => copyOf ?? []);
  const copyOf = originals[0]?.name;
  let present: ReadingStatus = { name: source, state, reason, logs: current, loss, corrections };
  if (originals.length > 0 && originals.length === current.length) {
    const isForgotten = originals.every((original) => original.isForgotten);
    present = { ...present, state: isForgotten ? "forgotten" : "copy", reason: `a copy of ${copyOf}`, copyOf };
  } else if (copyOf && state === "processed") {
    present = { ...present, reason: `${originals.length} of its files skipped as copies, such as of ${copyOf}` };
  }
  const rotated = logs.flatMap((log): ReadingStatus[] => {
    const { name } = log;
    if (name === undefined) return [];
    return [
      log.state === "forgotten"
        ? { name, state: "forgotten", logs: [log] }
        : { name, state: "rotated", logs: [log], loss: log.loss },
    ];
  });
  return [present, ...rotated];
}

/** Returns the warnings of one line of `status`: its corrections, and then the warnings from parsing its logs. */
export function listWarnings({ logs, corrections = [] }: ReadingStatus): string[] {
  return [...corrections.map(describeCorrection), ...totalsOf(logs).warnings];
}

/**
 * Stages the source's status leaf: a summary without rows, which counts the source itself and lists its problems. The
 * rollup stage merges it into the totals with the summaries of the rows.
 */
export async function stageStatusLeaf(
  drafts: Drafts,
  source: string,
  reading: Omit<Reading, "outputs">,
): Promise<void> {
  const statuses = listReadingStatuses(source, reading).filter(({ state }) => state !== "forgotten");
  if (statuses.length === 0) return;
  const summary = new Summary();
  for (const readingStatus of statuses) countStatus(summary, readingStatus);
  // Put the leaf in a day that the source has rows on, so that the rollup need not merge a further day for it.
  const date = segmentsOf(statuses.flatMap(({ logs }) => logs.filter(isCounted))).flatMap(({ dates }) => dates)[0];
  await stageLeaf(drafts, leafOf(date ?? NO_DATE, source, "verdict"), summary.encodePieces());
}

/** Adds one status to the summary's counters, and to its list of problems. */
function countStatus(summary: Summary, readingStatus: ReadingStatus): void {
  const { name, state, reason, logs, loss } = readingStatus;
  const { counts } = totalsOf(logs);
  // The warning about secrets is advice on a setting. The report lists only what is wrong with a source's figures.
  const warnings = listWarnings(readingStatus).filter((warning) => warning !== SECRETS_WARNING);
  if (loss) warnings.unshift(LOSS_REASONS[loss]);
  // Drop the details of a rejected line. They may quote the log, and people without access to logs may read the report.
  const safeReason = reason?.startsWith(NO_LINE_READ) ? NO_LINE_READ : reason;
  const rejection = state === "rejected" ? safeReason : undefined;
  const copies = logs.filter(({ copyOf }) => copyOf && !copyOf.isForgotten).length;

  if (state !== "copy") summary.count(state === "rejected" ? "rejectedSources" : "processedSources", 1);
  summary.count("rejectedLines", counts.rejected);
  if (copies > 0) summary.count("copies", copies);
  if (state === "rotated") summary.count("rotatedLogs", 1);
  if (loss) summary.count("incompleteSources", 1);
  if (rejection || counts.rejected > 0 || warnings.length > 0) {
    summary.count("problemSources", 1);
    summary.problems.push({ source: name, rejectedLines: counts.rejected, rejection, warnings });
  }
}
