// Keeps out of the results the duplicates of logs that were forgotten without a fingerprint, as all were under format
// version 1.
//
// Format version 1 is the layout in which the first release stored its state. A source is one input file or blob. A
// forgotten log is one that a user has removed from the results with `logsluice forget`. A fingerprint identifies a log
// by hashes of its lines.
import { HOUR_MS } from "../../base/calendar.js";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Store } from "../../store/store.js";
import { asForgotten, isCurrent, type Log } from "../state/log.js";
import { readReceipt } from "../state/receipt.js";

/** A local time that was read as UTC can lie this far in the future. */
const MAX_ZONE_OFFSET_MS = 14 * HOUR_MS;

/**
 * Returns a log as a forgotten one with the lowest precedence. It keeps new duplicates out, but never removes an equal
 * log that counts already. Version 1 counted equal files twice, and users ran `forget` on one to put that right, so
 * removing the other too would lose the rows.
 */
export function asForgottenInVersion1(log: Log): Log | undefined {
  return asForgotten({ ...log, rank: -1 });
}

/**
 * Returns `access.log` for a new source `access.log.gz`, if `access.log` was forgotten without a fingerprint after
 * these rows were logged. Otherwise returns undefined. Only the name is left to go by, and `reprocess` overrules the
 * guess.
 */
export async function findForgottenName(
  state: Store,
  source: string,
  logs: readonly Log[],
): Promise<string | undefined> {
  const name = /^(.+)\.(?:gz|zip)$/is.exec(source)?.[1];
  const [log, ...others] = logs;
  if (name === undefined || log?.state !== "counted" || !log.span || others.length > 0) return undefined;
  const { reading } = (await readReceipt(state, sourceIdOf(name)))?.content ?? {};
  if (reading?.state !== "forgotten" || reading.logs.some(isCurrent)) return undefined;
  return log.span.to <= reading.at + MAX_ZONE_OFFSET_MS ? name : undefined;
}
