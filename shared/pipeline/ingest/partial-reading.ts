// Collects what has been read so far of one version of a source: its logs, their segments and their staged outputs.
// source-reader.ts and segmenter.ts add to it, and read-source.ts saves it as progress or commits it.
//
// A log is one text in a source (an input file or blob): all of it, or one member of an archive. A segment is a run of
// a log's lines that is parsed and stored as a unit. A part number is the number in the names of a segment's output
// files, as in `part-0000`. A staged output has been uploaded, but stays invisible until a commit publishes it.
import { checkDayCount } from "../../outputs/segment-outputs.js";
import { GrowthDetector } from "../identity/growth.js";
import { computeTimeRange } from "../identity/time-range.js";
import type { StagedBlocks } from "../state/drafts.js";
import type { Fingerprint, Log, Segment } from "../state/log.js";
import type { Progress } from "../state/receipt-types.js";
import { nextPart } from "./parts.js";

/** The results so far of reading one version of a source. None of them has been committed. */
export class PartialReading {
  /** One log for each document so far. The last is the one being read. */
  readonly logs: Log[] = [];
  /** The staged outputs of those segments that are not yet published. */
  readonly drafts: StagedBlocks = {};
  readonly growth: GrowthDetector;
  /**
   * The part numbers that the source's old logs still use, and that new segments must skip. The field is set before the
   * first segment is added.
   */
  reserved: ReadonlySet<number> | undefined;
  /** The part number of the segment that was added last. */
  lastPart = -1;
  /** The offset in the source of the next segment, or undefined if the text cannot be read from an offset. */
  resumeAt: number | undefined;
  readonly #dates = new Set<string>();
  /** The number of pairs of a segment and a day. Each pair is stored as one summary. */
  #segmentDays = 0;

  /**
   * @param oldLogs The logs that the source had before this version.
   * @param resumed The progress that an interrupted run saved, if it read the same version with the same settings.
   */
  constructor(oldLogs: readonly Log[], resumed: Progress | undefined) {
    this.reserved = resumed && new Set(resumed.reserved);
    this.growth = new GrowthDetector(oldLogs, resumed?.grownFrom);
  }

  /** The log that is being read. */
  get currentLog(): Log {
    return this.logs.at(-1)!;
  }

  /** Returns the part number that the next segment gets. */
  nextPart(): number {
    return nextPart(this.reserved!, this.lastPart);
  }

  /**
   * Adds a segment to the log that is being read.
   * @param fingerprint The log's fingerprint up to the end of the segment.
   * @param staged Staged blocks, from which those of the segment's outputs are taken.
   * @param hashes The hashes of the segment's lines, if it was read in this run.
   * @throws SourceLimitError if the source has rows on too many days.
   */
  addSegment(
    segment: Segment,
    fingerprint: Fingerprint | undefined,
    staged: StagedBlocks | undefined,
    hashes?: Uint8Array[],
  ): void {
    const log = this.logs.pop()!;
    if (hashes) this.growth.addLines(log, hashes);
    const segments = [...log.segments, segment];
    this.logs.push({
      ...log,
      text: fingerprint,
      segments,
      span: computeTimeRange(segments.flatMap(({ edges }) => edges ?? [])),
    });
    this.lastPart = segment.part;
    for (const address of segment.outputs) if (staged?.[address]) this.drafts[address] = staged[address];
    for (const date of segment.dates) this.#dates.add(date);
    this.#segmentDays += segment.dates.length;
    checkDayCount(this.#dates.size, this.#segmentDays);
  }

  /** Drops the staged outputs of the log that is being read, and puts another log in its place. */
  discardCurrentLog(replacement: Log): void {
    for (const { outputs } of this.logs.pop()!.segments) {
      for (const address of outputs) Reflect.deleteProperty(this.drafts, address);
    }
    this.logs.push(replacement);
  }

  /**
   * Returns the form in which the source's receipt (its stored record) saves this progress, so that another worker can
   * go on with it.
   */
  toProgress(version: string, settingsHash: string): Progress {
    const { logs, drafts, resumeAt } = this;
    const reserved = [...this.reserved!];
    return { version, recipe: settingsHash, reserved, logs, drafts, resumeAt, grownFrom: [...this.growth.grownFrom] };
  }
}
