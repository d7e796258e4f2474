// Does the merging for one run of rollup.ts: first each changed day from its leaves (the summaries that ingest wrote),
// and then the summary of all time from the days. A node is a cached merge of several summaries, and to purge is to
// delete the caches that hold removed rows. The result files go to a `ResultWriter`, and the caller commits them.
//
// The rollup is the stage that merges the summaries of all logs into the result files. A day's fingerprint is a hash of
// the names and versions of its stored summaries, so it changes when they do.
import { collectGarbageBefore } from "../../base/garbage.js";
import { totalLength } from "../../input/lookahead.js";
import { sealDay } from "../../summary/timeline.js";
import type { Storage } from "../context.js";
import { StaleDaysError } from "./day-records.js";
import { reportLostLeaves } from "../state/losses.js";
import { type Child, mergeTree, type Tree, unusedBlobs } from "./merge-tree.js";
import { byPlaceInAllTime, byPlaceInDay, nameOfNodeInAllTime, nameOfNodeInDay } from "./places.js";
import { ALL_TIME_PREFIXES, prefixesOfDay, purgeCaches } from "./purge.js";
import { ALL_TIME, type ResultWriter } from "./result-writer.js";
import { Results } from "./results.js";
import { STALE } from "./rollup-record.js";
import { encodeNode, readLeaf, readNode } from "../state/stored-summaries.js";
import { fingerprintOf, listLeaves, NO_DATE, nodeNameOf, pathOfDate, type Versions } from "../state/tree.js";

// The most days that one rollup merges. The rest of a backlog is left to the next.
const MAX_DAYS = 200;
/** A rollup takes on no further day once its merged days hold this many bytes in encoded form. */
const MAX_HELD_BYTES = 24 << 20;
/**
 * A merged day above this size is held in encoded form, which takes a third of the memory, until all days are merged.
 */
const MAX_DECODED_DAY_BYTES = 1 << 20;

/** Ends the merge of a day when the deadline has passed. */
class OutOfTimeError extends Error {}

/** The merging work of one rollup, and its results so far. */
export class Rebuild {
  /**
   * The days that this rollup has merged, by date. They are held here, since their nodes cannot be read before the
   * commit.
   */
  readonly mergedDays = new Map<string, Child>();
  readonly results: Results;
  /** Whether the caches of all time may hold rows that have been removed from the results. */
  isPurgeDue = false;
  /** Whether a day that was merged before has lost its stored summary, and so perhaps its leaves too. */
  hasMissedNode = false;
  readonly #datesBefore: string[];
  #heldBytes = 0;

  /**
   * @param days The fingerprint that each day's results were made from. This class keeps it up to date.
   * @param checkIn Renews the rollup's lease.
   */
  constructor(
    private readonly storage: Storage,
    private readonly days: Map<string, string>,
    private readonly writer: ResultWriter,
    private readonly checkIn: () => Promise<void>,
    private readonly deadline: number,
  ) {
    this.results = new Results(storage, days, checkIn);
    this.#datesBefore = [...days.keys()];
  }

  /**
   * Merges a day again if its leaves have changed, and writes its result files.
   * @param noted The paths of the leaves that ingest has written or deleted.
   * @returns false if the day is left to the next rollup. Every rollup merges at least one node first.
   */
  async updateDay(date: string, noted: readonly string[]): Promise<boolean> {
    const { state, now } = this.storage;
    const isFull = this.mergedDays.size >= MAX_DAYS || this.#heldBytes >= MAX_HELD_BYTES;
    if (isFull || (this.mergedDays.size > 0 && now() >= this.deadline)) return false;
    const leaves = await listLeaves(state, date);
    const isCurrent = this.days.get(date) === fingerprintOf(leaves);
    const before = isCurrent || !this.days.has(date) ? [] : await this.#readFormerLeaves(date);
    const missing = [...before, ...noted].filter((leaf) => !leaves.has(leaf));
    await reportLostLeaves(this.storage, missing);
    // Purge even if the fingerprint is current: a rollup that never committed may have cached the leaf that has gone.
    const mayHoldWithdrawn = missing.length > 0 || this.days.get(date) === STALE;
    if (isCurrent && !mayHoldWithdrawn) return true;
    const tree = this.#treeOfDay(leaves);
    try {
      await this.#mergeDay(date, leaves, tree);
    } catch (error) {
      if (error instanceof OutOfTimeError) return false;
      throw error;
    }
    if (mayHoldWithdrawn) {
      await purgeCaches(tree, prefixesOfDay(date));
      this.isPurgeDue = true;
    }
    this.#remove(unusedBlobs(nameOfNodeInDay, byPlaceInDay(before).keys(), byPlaceInDay(leaves.keys()).keys()));
    await this.checkIn();
    return true;
  }

  /**
   * Merges all days, writes the result files of all time, and deletes the caches that are outdated.
   * @throws StaleDaysError if some days must be merged again first.
   */
  async updateAllTime(): Promise<void> {
    const dates = byPlaceInAllTime([...this.days.keys()]);
    const versions = new Map([...dates].map(([path, date]) => [path, this.days.get(date)!]));
    const nameOf = nameOfNodeInAllTime;
    const load = (path: string): Promise<Child> => this.#loadDay(dates.get(path)!);
    const tree = { state: this.storage.state, versions, nameOf, load, checkIn: this.checkIn };
    await this.writer.putResults(ALL_TIME, await this.results.makeAllTimeFiles(() => mergeTree(tree)));
    this.#remove(unusedBlobs(nameOf, byPlaceInAllTime(this.#datesBefore).keys(), dates.keys()));
    if (!this.isPurgeDue) return;
    await purgeCaches(tree, ALL_TIME_PREFIXES);
    await this.results.removeUnused();
    this.isPurgeDue = false;
  }

  /**
   * Reads which leaves the day was last merged from. If the day's node is missing, this sets `hasMissedNode`, so that
   * the caller requests an audit to look for lost leaves.
   */
  async #readFormerLeaves(date: string): Promise<readonly string[]> {
    const node = await readNode(this.storage.state, dayNodeOf(date));
    this.hasMissedNode ||= !node;
    return node?.leaves ?? [];
  }

  #treeOfDay(leaves: Versions): Tree {
    const { state, now } = this.storage;
    const places = byPlaceInDay(leaves.keys());
    const versions = new Map(Array.from(places, ([place, leaf]) => [place, leaves.get(leaf)!]));
    const load = (place: string): Promise<Child | undefined> => this.#loadLeaf(places.get(place)!);
    const checkIn = (): Promise<void> =>
      now() < this.deadline ? this.checkIn() : Promise.reject(new OutOfTimeError());
    return { state, versions, nameOf: nameOfNodeInDay, load, checkIn };
  }

  async #mergeDay(date: string, leaves: Versions, tree: Tree): Promise<void> {
    const summary = await mergeTree(tree);
    const label = { fingerprint: fingerprintOf(leaves), leaves: [...leaves.keys()] };
    if (leaves.size > 0) this.days.set(date, label.fingerprint);
    else this.days.delete(date);
    if (date !== NO_DATE) await this.writer.putResults(date, this.results.makeDayFiles(date, summary));
    if (summary.hasRows()) sealDay(summary);

    const pieces = summary.encodePieces();
    // Storing copies the encoded summary, so first free the garbage that merging the day has left.
    collectGarbageBefore(totalLength(pieces));
    const node = leaves.size > 0 ? encodeNode(dayNodeOf(date), label, pieces) : undefined;
    // Hold a large day in encoded form, unless it is the only day. In that case `results` keeps its rankings (top
    // lists), which refer to the decoded summary, so encoding would free no memory.
    const isEncoded = node && node.length > MAX_DECODED_DAY_BYTES && !this.results.hasRankings;
    this.mergedDays.set(date, isEncoded ? node.subarray(-totalLength(pieces)) : summary);
    this.#heldBytes += node?.length ?? 0;
    await this.writer.put(date, `state/${dayNodeOf(date)}`, node);
  }

  async #loadLeaf(path: string): Promise<Child | undefined> {
    const summary = await readLeaf(this.storage.state, path);
    // Report the loss at once. A node without this leaf is about to be cached, and later rollups would use that node
    // without trying the leaf again.
    if (!summary) await reportLostLeaves(this.storage, [path]);
    return summary;
  }

  async #loadDay(date: string): Promise<Child> {
    const merged = this.mergedDays.get(date);
    if (merged) return merged;
    const node = await readNode(this.storage.state, dayNodeOf(date));
    if (!node || node.fingerprint !== this.days.get(date)) throw new StaleDaysError([date]);
    return node.summary;
  }

  #remove(blobs: readonly string[]): void {
    for (const name of blobs) this.writer.remove(`state/${name}`);
  }
}

/** Returns the name of the blob that holds a day's merged summary. */
const dayNodeOf = (date: string): string => nodeNameOf(pathOfDate(date));
