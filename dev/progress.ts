// Prints the progress of `npm start` from the log of the locally running functions.
import { SECRETS_WARNING } from "../shared/rows/scrub/secret-watch.js";
import { SOURCE_LOG_PREFIX } from "../shared/base/deployment.js";
import type { IngestOutcome } from "../shared/pipeline/ingest/ingest.js";
import { printError, printNote, warn } from "../cli/terminal/terminal.js";
import { countOf } from "../cli/terminal/wording.js";
import type { LogEntry } from "./worker-protocol.js";

/** Whether the warning about secrets in logs has been printed. It is shown only for the first file that has it. */
let hasWarnedOfSecrets = false;

/** The log line that functions/ingest.ts writes when reading a source (a log blob) throws an error. */
type Failure = { source: string; outcome: "failed"; attempt: number; final: boolean; reason: string };

/** Prints a log entry if it is the outcome of reading a source, a warning or an error. Other entries are ignored. */
export function showProgress({ level, text }: LogEntry): void {
  if (text.startsWith(`${SOURCE_LOG_PREFIX} `)) {
    showSource(JSON.parse(text.slice(SOURCE_LOG_PREFIX.length)) as IngestOutcome | Failure);
  } else if (level === "warning") warn(text);
  else if (level === "error") printError(text);
}

function showSource(line: IngestOutcome | Failure): void {
  const { source, reason } = line;
  if (line.outcome === "failed") (line.final ? printError : warn)(`${source}: try ${line.attempt} failed: ${reason}`);
  if (line.outcome === "rejected") printError(`${source} was rejected: ${reason}`);
  if (line.outcome === "copy") printNote(`${source}: skipped, as ${reason}`);
  if (line.outcome !== "processed") return;

  const { rows = 0, rejectedLines = 0, warnings = [] } = line;
  printNote(`${source}: ${countOf(rows, "row")}`);
  if (rejectedLines > 0) warn(`${source}: ${countOf(rejectedLines, "line")} could not be read; see rejected/`);
  for (const warning of warnings) {
    if (warning !== SECRETS_WARNING || !hasWarnedOfSecrets) warn(`${source}: ${warning}`);
    hasWarnedOfSecrets ||= warning === SECRETS_WARNING;
  }
}
