// What became of the sources, on standard error and in the exit status.
import { join } from "node:path";
import { sourcePathOf } from "../../shared/outputs/source-path.js";
import { fail, printNote, warn } from "../terminal/terminal.js";
import { countOf, formatBytes, formatNumber } from "../terminal/wording.js";
import type { Outcome } from "./ingest-tasks.js";

const MAX_LINES = 10;

/** @param out The results folder, as the user spelled it. */
export function printOutcomes(outcomes: readonly Outcome[], out: string): void {
  const errors = outcomes.flatMap((outcome) => errorOf(outcome) ?? []);
  const warnings = outcomes.flatMap((outcome) => warningsOf(outcome, out));
  printFirstLines(warnings, warn, out);
  printFirstLines(errors, fail, out);

  const read = outcomes.flatMap((outcome) => (outcome.outcome === "processed" ? [outcome] : []));
  const bytes = read.reduce((total, { bytes = 0 }) => total + bytes, 0);
  const rest = { unchanged: outcomes.length - read.length - errors.length, "not read": errors.length };
  const notes = Object.entries(rest).flatMap(([what, count]) =>
    count > 0 ? [`; ${formatNumber(count)} ${what}`] : [],
  );
  printNote(`Read ${countOf(read.length, "file")} (${formatBytes(bytes)})${notes.join("")}.`);
}

function errorOf(outcome: Outcome): string | undefined {
  const { source, reason } = outcome;
  if (outcome.outcome === "failed") return `${source} failed: ${reason}`;
  if (outcome.outcome === "vanished") return `${source} is gone. Any results that it had stay.`;
  return outcome.state === "rejected" ? `${source} was rejected: ${reason}` : undefined;
}

function warningsOf(outcome: Outcome, out: string): string[] {
  if (outcome.outcome === "failed" || outcome.state === "rejected") return [];
  const { source, state, rejectedLines = 0, warnings = [] } = outcome;
  if (state === "forgotten") return [`${source} was forgotten, and stays out until it changes or is reprocessed.`];
  const folder = join(out, "rejected", sourcePathOf(source));
  const rejections = rejectedLines > 0 ? [`${countOf(rejectedLines, "line")} rejected; see ${folder}`] : [];
  return [...rejections, ...warnings].map((text) => `${source}: ${text}`);
}

function printFirstLines(lines: readonly string[], say: (line: string) => void, out: string): void {
  for (const line of lines.slice(0, MAX_LINES)) say(line);
  const more = lines.length - MAX_LINES;
  if (more > 0) say(`and ${formatNumber(more)} more; see: logsluice status --from ${out}`);
}
