// One rollup's work: merges days, and then all time, and stages the results.
import { concurrently } from "../../base/concurrently.js";
import type { Files } from "../../outputs/product.js";
import type { Summary } from "../../summary/summary.js";
import { sealDay } from "../../summary/timeline.js";
import type { Storage } from "../context.js";
import { StaleDaysError } from "./day-records.js";
import { type Address, Drafts } from "../state/drafts.js";
import { reportLostLeaves } from "../state/losses.js";
import { mergeTree, unusedNodes } from "./merge-tree.js";
import { Results } from "./results.js";
import { encodeNode, readLeaf, readNode } from "../state/stored-summaries.js";
import {
  dateOfPath,
  fingerprintOf,
  listLeaves,
  NO_DATE,
  nodeNameOf,
  pathOfDate,
  type Versions,
} from "../state/tree.js";

// What one invocation takes on. The rest of a backlog gets a message of its own.
const MAX_DAYS = 200;
const MAX_HELD_BYTES = 24 << 20;

export class Rebuild {
  readonly drafts: Drafts;
  readonly obsolete: Address[] = [];
  /** By date. They are held here, since their nodes cannot be read before the commit. */
  readonly mergedDays = new Map<string, Summary>();
  readonly results: Results;
  readonly #datesBefore: string[];
  #heldBytes = 0;

  /** @param days The fingerprint that each day's results were made from. It is kept up to date. */
  constructor(
    private readonly storage: Storage,
    private readonly days: Map<string, string>,
    private readonly checkIn: () => Promise<void>,
  ) {
    this.drafts = new Drafts(storage);
    this.results = new Results(storage, days, checkIn);
    this.#datesBefore = [...days.keys()];
  }

  isFull(): boolean {
    return this.mergedDays.size >= MAX_DAYS || this.#heldBytes >= MAX_HELD_BYTES;
  }

  /** @param noted Leaves that ingest has written or deleted. */
  async updateDay(date: string, noted: readonly string[]): Promise<void> {
    const { state } = this.storage;
    const leaves = await listLeaves(state, date);
    const isCurrent = this.days.get(date) === fingerprintOf(leaves);
    const before = (isCurrent ? [] : (await readNode(state, pathOfDate(date)))?.leaves) ?? [];
    await reportLostLeaves(
      this.storage,
      [...before, ...noted].filter((leaf) => !leaves.has(leaf)),
    );
    if (isCurrent) return;
    this.#remove(unusedNodes(before, leaves.keys()));
    await this.#mergeDay(date, leaves);
    await this.checkIn();
  }

  /** @throws StaleDaysError */
  async updateAllTime(): Promise<void> {
    const versions = new Map([...this.days].map(([date, fingerprint]) => [pathOfDate(date), fingerprint]));
    const load = (path: string): Promise<Summary> => this.#loadDay(dateOfPath(path));
    const summary = await mergeTree({ state: this.storage.state, versions, load, checkIn: this.checkIn });
    await this.#stage(await this.results.ofAllTime(summary));
    this.#remove(unusedNodes(this.#datesBefore.map(pathOfDate), versions.keys()));
  }

  async #mergeDay(date: string, leaves: Versions): Promise<void> {
    const load = (path: string): Promise<Summary | undefined> => this.#loadLeaf(path);
    const summary = await mergeTree({ state: this.storage.state, versions: leaves, load, checkIn: this.checkIn });
    const label = { fingerprint: fingerprintOf(leaves), leaves: [...leaves.keys()] };
    if (leaves.size > 0) this.days.set(date, label.fingerprint);
    else this.days.delete(date);
    if (date !== NO_DATE) await this.#stage(this.results.ofDay(date, summary));
    if (summary.hasRows()) sealDay(summary);
    this.mergedDays.set(date, summary);

    const path = pathOfDate(date);
    if (leaves.size === 0) return this.#remove([path]);
    const node = encodeNode(path, label, summary);
    this.#heldBytes += node.length;
    await this.drafts.append(`state/${nodeNameOf(path)}`, node);
  }

  async #loadLeaf(path: string): Promise<Summary | undefined> {
    const summary = await readLeaf(this.storage.state, path);
    // At once, since a node that lacks the leaf is about to be stored.
    if (!summary) await reportLostLeaves(this.storage, [path]);
    return summary;
  }

  async #loadDay(date: string): Promise<Summary> {
    const merged = this.mergedDays.get(date);
    if (merged) return merged;
    const node = await readNode(this.storage.state, pathOfDate(date));
    if (!node || node.fingerprint !== this.days.get(date)) throw new StaleDaysError([date]);
    return node.decode();
  }

  async #stage(files: Files): Promise<void> {
    await concurrently(Object.entries(files), async ([name, contents]) => {
      if (contents === undefined) this.obsolete.push(`results/${name}`);
      else await this.drafts.append(`results/${name}`, contents);
    });
  }

  #remove(nodes: readonly string[]): void {
    for (const path of nodes) this.obsolete.push(`state/${nodeNameOf(path)}`);
  }
}
