import { SECRETS_WARNING } from "../shared/rows/scrub/secret-watch.js";
import { SOURCE_LOG_PREFIX } from "../shared/base/deployment.js";
import type { IngestOutcome } from "../shared/pipeline/ingest/ingest.js";
import { printError, printNote, warn } from "../cli/terminal/terminal.js";
import { countOf } from "../cli/terminal/wording.js";
import type { LogEntry } from "./worker-protocol.js";

let hasWarnedOfSecrets = false;

type Failure = { source: string; outcome: "failed"; attempt: number; final: boolean; reason: string };

/** Shows, from the functions' log, what became of each source and anything that went wrong. */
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
