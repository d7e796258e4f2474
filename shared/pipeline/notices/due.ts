// Which findings deserve a notice, and which have had one.
import { type Finding, isSameIncident } from "../../findings/finding.js";
import { withHashedCause } from "./record.js";

/** What is remembered of a finding that deserved a notice. The values of its cause are hashed. */
export interface Notice extends Pick<Finding, "id" | "data" | "from" | "to" | "cause"> {
  readonly createdAt: number;
  /** The names of the channels that have taken it. */
  readonly sentTo: string[];
}

export interface Matched {
  /** All that must be remembered. */
  readonly notices: Notice[];
  /** Those of them that are still worth sending, each with its finding. */
  readonly open: { readonly notice: Notice; readonly finding: Finding }[];
}

const HOUR_MS = 3_600_000;
/** A finding is recent for this long after its end. That leaves half a day for a daily log to arrive. */
const RECENT_MS = 36 * HOUR_MS;
const RETRY_MS = 48 * HOUR_MS;
/** A notice outlasts its finding, which a `reprocess` or a late log may bring back, until this long after its end. */
const KEEP_MS = 7 * 24 * HOUR_MS;

/** Follows each notice to its finding as that changes, and adds one for each finding that is new and recent. */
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
