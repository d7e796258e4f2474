// Reads what earlier format versions stored: it upgrades receipts (the records of sources) one version at a time, and
// recognises summaries without a checksum. The code in state/ calls it whenever it reads one of those.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A segment is a run of
// a log's lines that is parsed and stored as a unit. A forgotten log is one that a user has removed from the results
// with `logsluice forget`.
import { Summary } from "../../summary/summary.js";
import { detachMember, type Log, type LogContents, type LogState, type Original, type Segment } from "../state/log.js";
import type { Progress, Reading, Receipt, RereadReason } from "../state/receipt-types.js";
import type { Migrations } from "../state/records.js";

type Version1Segment = Omit<Segment, "part">;

/** Version 1 has one list of segments for a source, where later versions have logs. */
interface Version1Receipt {
  readonly source: string;
  readonly reading?: Omit<Reading, "logs"> & { readonly segments: readonly Version1Segment[] };
  readonly progress?: unknown;
  readonly isStale?: boolean;
}

/** Version 2 has optional flags, where later versions name a log's state. */
interface Version2Log extends LogContents {
  readonly copyOf?: Original;
  readonly isForgotten?: boolean;
  readonly earlier?: { readonly name: string; readonly isRotated: boolean };
}

type WithVersion2Logs<T> = Omit<T, "logs"> & { readonly logs: readonly Version2Log[] };

/** Version 2 asks for a source to be read again with `isStale`, or with a reading whose version is null. */
interface Version2Receipt extends Omit<Receipt, "reading" | "progress" | "reread"> {
  readonly reading?: WithVersion2Logs<Reading>;
  readonly progress?: WithVersion2Logs<Progress>;
  readonly isStale?: boolean | undefined;
}

/** The migrations of a receipt, by the format version that each upgrades from. */
export const RECEIPT_MIGRATIONS: Migrations = { 1: upgradeFromVersion1, 2: upgradeFromVersion2 };

/** Groups the segments into logs. Saved progress is dropped, since its outputs were staged in the old form. */
function upgradeFromVersion1({ source, reading: old, progress, isStale }: Version1Receipt): Version2Receipt {
  const receipt = { source, isStale: isStale ?? (progress ? true : undefined) };
  if (!old) return receipt;
  const { segments, ...reading } = old;
  const documents: Segment[][] = [];
  for (const [part, segment] of segments.entries()) {
    const before = segments[part - 1];
    if (!before || (/\.zip$/i.test(source) && !continuesDocument(segment, before))) documents.push([]);
    documents.at(-1)!.push({ ...segment, part });
  }
  const logs = documents.map((segments) => ({ recipe: reading.recipe, segments }));
  return { ...receipt, reading: { ...reading, logs, isOfVersion1: true } };
}

/**
 * Whether a segment belongs to the same archive member as the one before. Version 1 did not store where a member
 * ends, but line numbers start again in each.
 */
function continuesDocument({ end, counts }: Version1Segment, before: Version1Segment): boolean {
  if (!end || end.format !== before.end?.format || end.line <= before.end.line) return false;
  const lines = counts.rows + counts.directives + counts.blank + counts.rejected;
  // Compare the segment's line count with what each case predicts: numbering that continues, or that restarts at 1.
  return Math.abs(end.line - before.end.line - lines) < Math.abs(end.line - 1 - lines);
}

/** Turns the flags of the receipt and of its logs into named states. */
function upgradeFromVersion2(old: Version2Receipt): Receipt {
  const { source, reading, progress, unsettled, lost } = old;
  const logs = reading?.logs
    .map(upgradeLog)
    .map((log) => (reading.state === "forgotten" ? log : detachMember(source, log)));
  return {
    source,
    unsettled,
    lost,
    reading: reading && { ...reading, logs: logs! },
    progress: progress && { ...progress, logs: progress.logs.map(upgradeLog) },
    reread: findRereadReason(old),
  };
}

function findRereadReason({ reading, isStale, lost }: Version2Receipt): RereadReason | undefined {
  if (isStale) return lost ? "outputsLost" : "requested";
  return reading?.version === null && reading.logs.some(({ copyOf }) => copyOf) ? "originalGone" : undefined;
}

function upgradeLog({ copyOf, isForgotten, earlier, ...contents }: Version2Log): Log {
  let state: LogState = { state: "counted" };
  if (copyOf) state = { state: "copy", copyOf };
  else if (isForgotten) state = { state: "forgotten", name: earlier?.name };
  else if (earlier) state = { state: earlier.isRotated ? "rotated" : "awaitingRows", name: earlier.name };
  return { ...contents, ...state };
}

/** Whether the bytes are a summary as format version 1 stored it: without a checksum, and starting with 0 or 2. */
export function isLeafOfVersion1(bytes: Uint8Array): boolean {
  try {
    return (bytes[0] === 0 || bytes[0] === 2) && Boolean(Summary.decode(bytes));
  } catch {
    return false;
  }
}
