// Merges the leaves of a day, or the days of all time. The nodes in between are a cache: each says what it was merged
// from, and is merged again if that has changed. So anyone may write one, and losing one costs only time.
import { concurrently, groupBy } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import { Summary } from "../../summary/summary.js";
import { encodeNode, readNode } from "../state/stored-summaries.js";
import { ancestorOf, depthOf, fingerprintOf, nodeNameOf, type Versions } from "../state/tree.js";

/** How many summaries are fetched at once, and so held in memory. */
const FETCHED_AT_ONCE = 4;

export interface Tree {
  readonly state: Store;
  /** What lies at the bottom. */
  readonly versions: Versions;
  readonly load: (path: string) => Promise<Summary | undefined>;
  /** Called between steps. It may throw to end the work; the nodes merged so far are kept. */
  readonly checkIn: () => Promise<void>;
}

export const mergeTree = (tree: Tree): Promise<Summary> => merge(tree, [...tree.versions.keys()].sort());

/** Always in the order of the paths, since sums of fractions and trimmed tables depend on it. */
async function merge(tree: Tree, paths: readonly string[]): Promise<Summary> {
  const merged = new Summary();
  const branches = branchesOf(paths);
  while (branches.length > 0) {
    const batch = branches.splice(0, FETCHED_AT_ONCE);
    const stored = await concurrently(batch, (branch) => load(tree, branch));
    for (const branch of batch) {
      const summary = stored.shift() ?? (branch.length > 1 ? await mergeAndStore(tree, branch) : undefined);
      if (summary) merged.absorb(summary);
    }
  }
  merged.trim();
  return merged;
}

async function load(tree: Tree, branch: readonly string[]): Promise<Summary | undefined> {
  if (branch.length === 1) return tree.load(branch[0]!);
  const node = await readNode(tree.state, forkOf(branch));
  return node?.fingerprint === fingerprintOf(tree.versions, branch) ? node.decode() : undefined;
}

async function mergeAndStore(tree: Tree, branch: readonly string[]): Promise<Summary> {
  const summary = await merge(tree, branch);
  const path = forkOf(branch);
  const label = { fingerprint: fingerprintOf(tree.versions, branch) };
  await tree.state.write(nodeNameOf(path), encodeNode(path, label, summary));
  await tree.checkIn();
  return summary;
}

/** The nodes that were stored for the paths `before`, and are of no use for those `after`. */
export function unusedNodes(before: Iterable<string>, after: Iterable<string>): string[] {
  const used = new Set(nodesOf([...after].sort()));
  return nodesOf([...before].sort()).filter((node) => !used.has(node));
}

function nodesOf(paths: readonly string[]): string[] {
  return branchesOf(paths).flatMap((branch) => (branch.length > 1 ? [forkOf(branch), ...nodesOf(branch)] : []));
}

/** Sorted paths, grouped by the way that they take where they first part. A node with one child is thus skipped. */
function branchesOf(paths: readonly string[]): (readonly string[])[] {
  if (paths.length < 2) return paths.map((path) => [path]);
  const fork = forkOf(paths);
  const depth = fork === "" ? 1 : depthOf(fork) + 1;
  return [...groupBy(paths, (path) => ancestorOf(path, depth)).values()];
}

/** The deepest node above all of several sorted paths. */
function forkOf(paths: readonly string[]): string {
  const last = paths.at(-1)!.split("/");
  const sharedDepth = paths[0]!.split("/").findIndex((part, depth) => part !== last[depth]);
  return last.slice(0, sharedDepth).join("/");
}
