// One rollup's work: merges the changed paths of the tree anew, and stages every result that depends on them.
import { collect, concurrently } from "../concurrently.js";
import { rankingsOf, type SummaryRankings } from "../outputs/rankings.js";
import { digestOf, reportDataOf } from "../outputs/report/digest.js";
import { renderReport } from "../outputs/report/render.js";
import { allTimeFiles, dayFiles, type Files, hasRows } from "../outputs/result-files.js";
import { Summary } from "../summary/summary.js";
import { sealDay } from "../summary/timeline.js";
import type { Storage } from "./context.js";
import { Digests } from "./digests.js";
import { type Address, Drafts } from "./drafts.js";
import { ancestorOf, childPrefixOf, dateOfPath, DAY_DEPTH, depthOf, NO_DATE, nodeNameOf, pathOfNode } from "./tree.js";

/** Stored children are fetched together, up to this many bytes at a time. */
const PREFETCH_BYTES = 16 << 20;
/** Stored for a node that would only repeat its one child, as most do on a site with a few logs a day. */
const SAME_AS_CHILD = Uint8Array.of(0xff);

interface Merged {
  /** Nothing if the node has no children left. */
  readonly summary: Summary | undefined;
  readonly childCount: number;
}

export class Rebuild {
  readonly drafts: Drafts;
  readonly obsolete: Address[] = [];
  readonly #digests: Digests;
  /** For each node on a changed path, those of its children that are on one too. */
  readonly #changedBelow = new Map<string, Set<string>>();
  /** If one day has changed and there is no other, as in a look at one log, its rankings are those of all time. */
  #onlyDay: SummaryRankings | undefined;

  constructor(
    private readonly storage: Storage,
    changedPaths: Iterable<string>,
  ) {
    this.drafts = new Drafts(storage);
    this.#digests = new Digests(storage.state);
    for (const path of changedPaths) {
      for (let depth = 0; depth < depthOf(path); depth++) {
        const parent = ancestorOf(path, depth);
        this.#changedBelow.set(
          parent,
          (this.#changedBelow.get(parent) ?? new Set<string>()).add(ancestorOf(path, depth + 1)),
        );
      }
    }
  }

  async run(): Promise<void> {
    const { summary = new Summary() } = await this.#mergeChildren("");
    const allTime = this.#onlyDay && summary.counts.days === 1 ? { ...this.#onlyDay, summary } : rankingsOf(summary);
    const days = await this.#digests.finish((name, bytes) => this.#put(`state/${name}`, bytes));
    const report = renderReport(reportDataOf(allTime, days, this.storage.now()));
    await this.#putResults(allTimeFiles(allTime).set("report.html", report));
  }

  async #rebuild(path: string): Promise<Summary | undefined> {
    const { summary, childCount } = await this.#mergeChildren(path);
    const isDay = depthOf(path) === DAY_DEPTH;
    if (isDay && dateOfPath(path) !== NO_DATE) await this.#finishDay(dateOfPath(path), summary);
    await this.#put(`state/${nodeNameOf(path)}`, childCount === 1 && !isDay ? SAME_AS_CHILD : summary?.encode());
    return summary;
  }

  /** Always in the order of the names, since sums of fractions and trimmed tables depend on it. */
  async #mergeChildren(path: string): Promise<Merged> {
    const { state } = this.storage;
    const changed = this.#changedBelow.get(path) ?? new Set();
    const sizes = new Map(
      (await collect(state.list(childPrefixOf(path)))).map(({ name, size }) => [pathOfNode(name), size]),
    );
    const children = [...new Set([...sizes.keys(), ...changed])].sort();

    let merged: Summary | undefined;
    let childCount = 0;
    for (const batch of batchesOf(children, (child) => (changed.has(child) ? 0 : sizes.get(child)!))) {
      const blobs = await concurrently(batch, async (child) =>
        changed.has(child) ? undefined : state.read(nodeNameOf(child)),
      );
      for (const [index, child] of batch.entries()) {
        const summary = changed.has(child) ? await this.#rebuild(child) : await this.#open(child, blobs[index]?.bytes);
        if (!summary) continue;
        (merged ??= new Summary()).absorb(summary);
        childCount++;
      }
    }
    merged?.trim();
    return { summary: merged, childCount };
  }

  async #open(path: string, bytes: Uint8Array | undefined): Promise<Summary | undefined> {
    // A leaf that has gone since the listing will come with a change note of its own.
    if (!bytes) return undefined;
    return Buffer.compare(bytes, SAME_AS_CHILD) === 0
      ? (await this.#mergeChildren(path)).summary
      : Summary.decode(bytes);
  }

  async #finishDay(date: string, summary = new Summary()): Promise<void> {
    const rankings = rankingsOf(summary);
    await this.#putResults(dayFiles(date, rankings));
    this.#digests.changed.set(date, hasRows(summary) ? digestOf(date, rankings) : undefined);
    if (!hasRows(summary)) return;
    this.#onlyDay = this.#digests.changed.size === 1 ? rankings : undefined;
    sealDay(summary);
  }

  async #putResults(files: Files): Promise<void> {
    await concurrently([...files], ([name, text]) => this.#put(`results/${name}`, text));
  }

  async #put(address: Address, contents: Uint8Array | string | undefined): Promise<void> {
    if (contents === undefined) this.obsolete.push(address);
    else await this.drafts.append(address, contents);
  }
}

function* batchesOf(paths: readonly string[], sizeOf: (path: string) => number): Iterable<string[]> {
  for (let start = 0, end = 0; start < paths.length; start = end) {
    for (let bytes = 0; end < paths.length && bytes < PREFETCH_BYTES; end++) bytes += sizeOf(paths[end]!);
    yield paths.slice(start, end);
  }
}
