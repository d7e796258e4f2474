// Sends a notice of each new finding, once to each channel, such as e-mail or a webhook. It only reads the results, so
// a failure here cannot hold them up.
import { reasonOf } from "../../base/reason.js";
import { type Finding, FINDINGS_FILE, type FindingsFile } from "../../findings/finding.js";
import type { Storage } from "../context.js";
import { prepareState, unlessRaceLost } from "../state/records.js";
import { matchNotices } from "./due.js";
import { type NoticesRecord, openNotices, writeNotices } from "./record.js";

/** A way to reach people. */
export interface Channel {
  /** The channel's name. It is stored with the notices that the channel has taken, so it must never change. */
  readonly name: string;
  /**
   * Sends the notice of one finding.
   * @throws if the notice may not have arrived. The next run sends it again.
   */
  send(finding: Finding): Promise<void> | void;
}

/** What one run of `sendNotices` has done. */
export interface NoticesOutcome {
  readonly sent: number;
  /** Each different reason why a notice was not sent. */
  readonly failures: readonly string[];
}

const NOTHING_SENT: NoticesOutcome = { sent: 0, failures: [] };

/** A run starts no send after this long. The next run takes the rest. */
const SENDING_MS = 60_000;
/** How long a run keeps other runs out. That is far longer than a run takes, so it only expires after a crash. */
const BUSY_MS = 5 * 60_000;

/**
 * Sends the notices that are due. A crash between a send and its record repeats that one notice, rather than lose it.
 */
export async function sendNotices(
  { results, state, now }: Pick<Storage, "results" | "state" | "now">,
  channels: readonly Channel[],
): Promise<NoticesOutcome> {
  const start = now();
  const { stored, version } = await openNotices(state);
  if (stored.busyUntil > start) return NOTHING_SENT;

  const { notices, open } = matchNotices(stored.notices, await readFindings(results), start);
  const due = channels.flatMap((channel) =>
    open.filter(({ notice }) => !notice.sentTo.includes(channel.name)).map((pair) => ({ ...pair, channel })),
  );
  if (due.length === 0 && JSON.stringify(notices) === JSON.stringify(stored.notices)) return NOTHING_SENT;

  await prepareState(state);
  // Write the record before any send, so that state which cannot be written does not repeat the notices at every run.
  const busy: NoticesRecord = { notices, busyUntil: start + BUSY_MS };
  if (!(await unlessRaceLost(writeNotices(state, busy, version)))) return NOTHING_SENT;

  let sent = 0;
  const failures = new Set<string>();
  for (const { channel, notice, finding } of due) {
    if (now() > start + SENDING_MS) break;
    try {
      await channel.send(finding);
    } catch (error) {
      failures.add(reasonOf(error));
      continue;
    }
    sent++;
    notice.sentTo.push(channel.name);
    await writeNotices(state, busy);
  }
  await writeNotices(state, { notices, busyUntil: 0 });
  return { sent, failures: [...failures] };
}

/** Reads the findings from the results, oldest first. */
async function readFindings(results: Storage["results"]): Promise<Finding[]> {
  const file = await results.read(FINDINGS_FILE);
  if (!file) return [];
  try {
    return [...(JSON.parse(new TextDecoder().decode(file.bytes)) as FindingsFile).findings].reverse();
  } catch (cause) {
    throw new Error(`No notices were sent, since ${FINDINGS_FILE} is damaged.`, { cause });
  }
}
