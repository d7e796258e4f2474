// Decides which findings deserve a notice (a message to people), and which have had one. These are pure functions,
// which notices.ts calls with the stored notices and the present findings.
import { type Finding, isSameIncident } from "../../findings/finding.js";
import { type Notice, withHashedCause } from "./record.js";

/** The result of matching the stored notices with the present findings. */
export interface Matched {
  /** All the notices that must be stored. */
  readonly notices: Notice[];
  /** The notices that are still worth sending, each with its finding. Some channels may have taken them already. */
  readonly open: { readonly notice: Notice; readonly finding: Finding }[];
}

const HOUR_MS = 3_600_000;
/** A finding is recent for this long after its end. That leaves half a day for a daily log to arrive. */
const RECENT_MS = 36 * HOUR_MS;
/** A notice that could not be sent is tried again until it is this old. */
const RETRY_MS = 48 * HOUR_MS;
/**
 * How long after its end the notice of a vanished finding is kept, since a `reprocess` or a late log may bring it back.
 */
const KEEP_MS = 7 * 24 * HOUR_MS;

/**
 * Pairs each finding with the stored notices of the same incident, and adds a notice for each that is new and recent.
 */
export function matchNotices(stored: readonly Notice[], findings: readonly Finding[], now: number): Matched {
  const hashed = findings.map(withHashedCause);
  // Late logs can give an incident another id, and can give its former id to an earlier incident of that day.
  const own = hashed.map((finding) => stored.find((it) => it.id === finding.id && isSameIncident(it, finding)));
  const loose = stored.filter((notice) => !own.includes(notice) && now - Date.parse(notice.to) < KEEP_MS);

  const pairs = findings.flatMap((finding, index) => {
    const outline = hashed[index]!;
    const known = [own[index] ?? [], loose.filter((notice) => isSameIncident(notice, outline))].flat();
    if (known.length === 0 && !isRecent(finding, now)) return [];
    const { id, data, from, to, cause } = outline;
    const sentTo = [...new Set(known.flatMap((notice) => notice.sentTo))];
    return { finding, notice: { id, data, from, to, cause, createdAt: known[0]?.createdAt ?? now, sentTo } };
  });
  return {
    notices: [...loose, ...pairs.map(({ notice }) => notice)],
    open: pairs.filter(({ notice }) => now - notice.createdAt < RETRY_MS),
  };
}

const isRecent = ({ from, to }: Finding, now: number): boolean =>
  Date.parse(from) <= now && now - Date.parse(to) <= RECENT_MS;
