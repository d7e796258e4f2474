// Warns when a results folder mixes logs that were read with different settings: when a run drops a privacy flag, or
// when its settings could not be applied to all logs. A receipt is the pipeline's stored record of one source (log
// file).
//
// A rotated log is an earlier content of a source, which has been overwritten but still counts in the results.
import { existsSync } from "node:fs";
import type { Settings } from "../../shared/base/settings.js";
import { isCounted, isCurrent, nameOf } from "../../shared/pipeline/state/log.js";
import type { Receipt } from "../../shared/pipeline/state/receipt-types.js";
import { warn } from "../terminal/terminal.js";
import { countOf, listSome } from "../terminal/wording.js";
import type { Registry } from "./registry.js";

const PRIVACY_FLAGS = { scrub: "--scrub", maskClientAddresses: "--mask-client-addresses" } as const;

/**
 * Warns of the privacy flags that the last run had and this one lacks. A run does not inherit the flags of the last.
 */
export function warnOfDroppedFlags(last: Settings | undefined, next: Settings): void {
  const keys = Object.keys(PRIVACY_FLAGS) as (keyof typeof PRIVACY_FLAGS)[];
  const dropped = keys.filter((key) => last?.[key] && !next[key]).map((key) => PRIVACY_FLAGS[key]);
  if (dropped.length === 0) return;
  warn(
    `The last run had ${dropped.join(" and ")}, and this one does not. The files that it names are read without that ` +
      `protection, even those that had it. To get it back, run the command again with ${dropped.join(" ")}.`,
  );
}

/**
 * Warns of the logs in the results that were not read with the present settings, and says what can be done.
 * @param settingsHash The hash of the present settings.
 * @param out The results folder, as the user spelled it.
 */
export function warnOfOtherSettings(
  receipts: Iterable<Receipt>,
  settingsHash: string,
  registry: Registry,
  out: string,
): void {
  const readable = new Set<string>();
  const gone = new Set<string>();
  for (const { source, reading } of receipts) {
    const outdated = reading?.logs.filter(
      (log) => isCounted(log) && log.segments.length > 0 && log.recipe !== settingsHash,
    );
    for (const log of outdated ?? []) {
      if (!isCurrent(log)) gone.add(nameOf(source, log));
      else (existsSync(registry.pathOf(source) ?? "") ? readable : gone).add(source);
    }
  }
  if (readable.size > 0) {
    warn(
      `The present settings have not reached ${countOf(readable.size, "source")} in the results: ` +
        `${listSome([...readable])}. To apply them to all: logsluice reprocess --all --from ${out}`,
    );
  }
  warnOfUnreadableLogs([...gone]);
}

/** Warns that new settings cannot be applied to these logs, because their files were overwritten or are gone. */
export function warnOfUnreadableLogs(names: readonly string[]): void {
  if (names.length === 0) return;
  warn(
    `${countOf(names.length, "log")} cannot be read again, since the files are gone or were rotated: ${listSome(names)}. ` +
      "Their results stay as they were, with whatever the earlier settings let through. " +
      "Supply their files again under any name, or take them out with logsluice forget.",
  );
}
