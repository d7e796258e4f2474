// Prints what happened to each source (log file) in a run of `analyze` or `reprocess`: warnings, errors and a line of
// totals. An error also sets the exit status to 1. A receipt is the pipeline's stored record of one source.
//
// A copy is a log that has the same lines as another log (its original), or as the start of it. A copy's rows are not
// counted. A forgotten log is one that a user has removed from the results with `logsluice forget`. A rotated log is an
// earlier content of a source, which has been overwritten but still counts in the results.
import { join } from "node:path";
import { describeReading } from "../../shared/pipeline/ingest/ingest.js";
import { sourcePathOf } from "../../shared/outputs/source-path.js";
import { describeCorrection } from "../../shared/pipeline/state/corrections.js";
import type { Receipt } from "../../shared/pipeline/state/receipt-types.js";
import { listReadingStatuses } from "../../shared/pipeline/state/reading-status.js";
import { SECRETS_WARNING } from "../../shared/rows/scrub/secret-watch.js";
import { fail, printNote, warn } from "../terminal/terminal.js";
import { countOf, formatBytes, formatNumber } from "../terminal/wording.js";
import type { Outcome } from "./ingest-tasks.js";

/** The greatest number of warnings, or of errors, that one list prints. */
const MAX_LINES = 10;

/**
 * Returns an ingest's outcome, updated from the source's final receipt. A source can turn out to be a copy of another,
 * or stop being one, after its own ingest has ended.
 */
export function refreshOutcome(outcome: Outcome, receipt: Receipt | undefined): Outcome {
  if (outcome.outcome === "failed" || !outcome.state || !receipt?.reading) return outcome;
  const { source, reading } = receipt;
  const kept = new Set(listReadingStatuses(source, reading).map(({ name }) => name));
  const settled = describeReading(source, reading, outcome.outcome !== "unchanged" || outcome.state === "copy");
  return { ...outcome, ...settled, rotated: outcome.rotated?.filter((name) => kept.has(name)) };
}

/**
 * Prints the warnings and errors of a run's ingests, and then how many files were read or skipped.
 * @param out The results folder, as the user spelled it.
 * @param quotes Text to append to a source's error, by source name.
 */
export function printOutcomes(outcomes: readonly Outcome[], out: string, quotes = new Map<string, string>()): void {
  const errors = outcomes.flatMap((outcome) => describeError(outcome)?.concat(quotes.get(outcome.source) ?? "") ?? []);
  const warnings = outcomes.flatMap((outcome) => listWarnings(outcome, out));
  printFirstLines(warnings, warn, out);
  warnOfSecrets(outcomes);
  printFirstLines(errors, fail, out);

  const ingested = outcomes.flatMap((outcome) => (outcome.outcome === "failed" ? [] : [outcome]));
  const read = ingested.filter(({ outcome }) => outcome === "processed");
  const bytes = read.reduce((total, { bytes = 0 }) => total + bytes, 0);
  const unchanged = ingested.filter(({ outcome, state }) => outcome === "unchanged" && state !== "rejected").length;
  const copies = ingested.reduce((total, { copies = 0 }) => total + copies, 0);
  const rotated = ingested.flatMap(({ rotated = [] }) => rotated).length;
  const notes = [
    `Read ${countOf(read.length, "file")} (${formatBytes(bytes)})`,
    unchanged > 0 && `${formatNumber(unchanged)} unchanged`,
    copies > 0 && `${formatNumber(copies)} ${copies === 1 ? "copy" : "copies"} skipped`,
    rotated > 0 && `${countOf(rotated, "rotated log")} kept`,
    errors.length > 0 && `${formatNumber(errors.length)} not read`,
  ];
  printNote(`${notes.filter(Boolean).join("; ")}.`);
}

/**
 * Warns of every correction (a change to rows that had already counted) made after the time `since`. Corrections are
 * taken from the receipts and not from the outcomes, because a run can remove rows of a file that was not among its
 * arguments, and an interrupted run may have made corrections without printing them.
 */
export function printCorrections(receipts: Iterable<Receipt>, since: number, out: string): void {
  const warnings = [...receipts].flatMap(({ source, reading }) =>
    (reading?.corrections ?? []).filter(({ at }) => at > since).map((it) => `${source}: ${describeCorrection(it)}`),
  );
  printFirstLines(warnings, warn, out);
}

function describeError(outcome: Outcome): string | undefined {
  const { source, reason } = outcome;
  if (outcome.outcome === "failed") return `${source} failed: ${reason}`;
  if (outcome.outcome === "vanished") return `${source} is gone. Any results that it had stay.`;
  return outcome.state === "rejected" ? `${source} was rejected: ${reason}` : undefined;
}

function listWarnings(outcome: Outcome, out: string): string[] {
  if (outcome.outcome === "failed" || outcome.state === "rejected") return [];
  const { source, state, rejectedLines = 0, warnings = [] } = outcome;
  if (state === "forgotten" && outcome.copies)
    return [`${source} stays out: it is ${outcome.reason}, which was forgotten.`];
  if (state === "forgotten" && outcome.reason)
    return [`${source} stays out: ${outcome.reason}, which was forgotten. If it is another log, reprocess it.`];
  if (state === "forgotten") return [`${source} was forgotten, and stays out until it changes or is reprocessed.`];
  const folder = join(out, "rejected", sourcePathOf(source));
  const rejections = rejectedLines > 0 ? [`${countOf(rejectedLines, "line")} rejected; see ${folder}`] : [];
  return [...rejections, ...warnings.filter((text) => text !== SECRETS_WARNING)].map((text) => `${source}: ${text}`);
}

/** Warns that files seem to hold secrets. One warning covers all the files, since one setting protects them all. */
function warnOfSecrets(outcomes: readonly Outcome[]): void {
  const [first, ...others] = outcomes.filter(
    (outcome) => outcome.outcome !== "failed" && outcome.warnings?.includes(SECRETS_WARNING),
  );
  const more = others.length > 0 ? ` and ${countOf(others.length, "other file")}` : "";
  if (first) warn(`${first.source}${more}: ${SECRETS_WARNING}`);
}

/**
 * Prints the first few lines with `say`, and then how many more there are.
 * @param out The results folder, if `logsluice status` can show the remaining lines.
 */
export function printFirstLines(lines: readonly string[], say: (line: string) => void, out?: string): void {
  for (const line of lines.slice(0, MAX_LINES)) say(line);
  const more = lines.length - MAX_LINES;
  if (more > 0)
    say(`and ${formatNumber(more)} more${out === undefined ? "" : `; see: logsluice status --from ${out}`}`);
}
