// Runs `logsluice compare`: turns the flags into a question, prints the answer, and sets the exit status of a gate.
import { UsageError } from "../errors.js";
import type { Comparison, Question } from "../investigate/compare/answer.js";
import { compare } from "../investigate/compare/compare.js";
import { openResults } from "../sql/open.js";
import { Tables } from "../sql/tables.js";
import { escapeJson, print, printable, styled, warn } from "../terminal/terminal.js";
import { parseTime } from "../times.js";
import { announceDownload, printingSqlErrors } from "./sql-messages.js";

/** The flags of `logsluice compare`. */
export interface CompareOptions {
  readonly at?: string;
  readonly versions?: readonly string[];
  readonly since?: string;
  readonly failIfWorse?: boolean;
  readonly from?: string;
  readonly output: "table" | "json";
}

const WORSE_EXIT_STATUS = 3;

export async function printComparison(options: CompareOptions): Promise<void> {
  const question = toQuestion(options);
  const location = await openResults(options.from);
  await printingSqlErrors(async () => {
    const comparison = await Tables.use(location, (tables) => compare(tables, question), announceDownload);
    // Set the status first, since a closed pipe ends the process while it prints.
    if (options.failIfWorse && comparison.verdict === "worse") process.exitCode = WORSE_EXIT_STATUS;
    const lines =
      options.output === "json" ? JSON.stringify(comparison, null, 2).split("\n").map(escapeJson) : toLines(comparison);
    await print(`${lines.join("\n")}\n`);
    comparison.warnings.forEach(warn);
  });
}

function toQuestion(options: CompareOptions): Question {
  const now = Date.now();
  const [at, since] = [options.at, options.since].map((time) => (time === undefined ? time : parseTime(time, now)));
  if (options.versions) {
    const [old, current, ...more] = options.versions;
    if (!old || !current || more.length > 0 || old === current) {
      throw new UsageError("--versions takes two different versions, the old one first: --versions 1.4.0 1.5.0.");
    }
    return { versions: { old, new: current }, since };
  }
  if (at === undefined) throw new UsageError("Say which release to judge: --at TIME, or --versions OLD NEW.");
  if (since !== undefined && since >= at) {
    throw new UsageError('--since is the start of "before", so it must be earlier than --at.');
  }
  return { at, since };
}

/** Lays a comparison out for the terminal: the verdict, each change, and what was compared. */
function toLines({ text, changes, periods }: Comparison): string[] {
  const changeLines = changes.map(
    (change) => `  ${change.direction === "worse" ? styled("red", "worse ") : "better"}  ${printable(change.text)}`,
  );
  return [
    styled("bold", text),
    ...(changes.length > 0 ? ["", ...changeLines] : []),
    "",
    ...periods.map((compared) => `  ${printable(compared.text)}`),
  ];
}
