// Merges the leaves of a day, or the days of all time. The nodes in between are a cache: each says what it was merged
// from, and is merged again if that has changed. So anyone may write one, and losing one costs only time.
import { concurrently, groupBy } from "../../base/concurrently.js";
import { totalLength } from "../../input/lookahead.js";
import type { Store } from "../../store/store.js";
import { Summary } from "../../summary/summary.js";
import { encodeNode, readNode } from "../state/stored-summaries.js";
import { ancestorOf, depthOf, fingerprintOf, type Versions } from "../state/tree.js";
import { Pack } from "./pack.js";

/** How many summaries are fetched at once, and so held in memory. */
const FETCHED_AT_ONCE = 4;
/** After one of this size, its siblings are fetched one by one. */
const LARGE_BYTES = 8 << 20;
/** Above fewer paths, a pack would cost more calls than it saves. */
const MIN_PACKED = 3;

/** A summary, or its encoded form. */
export type Child = Summary | Uint8Array;

export interface Tree {
  readonly state: Store;
  /** What lies at the bottom. */
  readonly versions: Versions;
  readonly nameOf: (node: string) => string;
  readonly load: (path: string) => Promise<Child | undefined>;
  /** Called between steps. It may throw to end the work; the nodes merged so far are kept. */
  readonly checkIn: () => Promise<void>;
}

export const mergeTree = (tree: Tree): Promise<Summary> => merge(tree, [...tree.versions.keys()].sort());

/** Always in the order of the paths, since sums of fractions and trimmed tables depend on it. */
async function merge(tree: Tree, paths: readonly string[]): Promise<Summary> {
  const branches = branchesOf(paths).map((paths) => ({ paths, fingerprint: fingerprintOf(tree.versions, paths) }));
  const fingerprints = branches.map(({ fingerprint }) => fingerprint);
  const packName = packNameOf(tree.nameOf, paths);
  const pack = packName === undefined ? undefined : await Pack.open(tree.state, packName, fingerprints);
  const merged = new Summary();
  try {
    for (let atOnce = 1, hasLarge = false; branches.length > 0; atOnce = hasLarge ? 1 : FETCHED_AT_ONCE) {
      const batch: Branch[] = branches.splice(0, atOnce);
      const stored = await concurrently(batch, (branch) => load(tree, branch, pack));
      hasLarge ||= stored.some((child) => child instanceof Uint8Array && child.length > LARGE_BYTES);
      for (const branch of batch) {
        const child = decoded(stored.shift()) ?? (branch.paths.length > 1 && (await mergeAndStore(tree, branch, pack)));
        if (child) merged.absorb(child);
      }
    }
  } finally {
    await pack?.save();
  }
  merged.trim();
  return merged;
}

interface Branch {
  readonly paths: readonly string[];
  readonly fingerprint: string;
}

async function load(tree: Tree, { paths, fingerprint }: Branch, pack: Pack | undefined): Promise<Child | undefined> {
  const packed = pack?.get(fingerprint);
  if (packed) return packed;
  if (paths.length === 1) {
    const child = await tree.load(paths[0]!);
    if (child instanceof Uint8Array) pack?.add(fingerprint, child);
    return child;
  }
  if (pack && !pack.knows(fingerprint)) return undefined;
  const node = await readNode(tree.state, tree.nameOf(forkOf(paths)));
  return node?.fingerprint === fingerprint ? node.summary : undefined;
}

/** Decodes a child. That is left until its turn, because it then takes about three times the memory. */
function decoded(child: Child | undefined): Summary | undefined {
  return child instanceof Uint8Array ? Summary.decode(child) : child;
}

async function mergeAndStore(tree: Tree, { paths, fingerprint }: Branch, pack: Pack | undefined): Promise<Summary> {
  const summary = await merge(tree, paths);
  const pieces = summary.pieces();
  const name = tree.nameOf(forkOf(paths));
  const node = encodeNode(name, { fingerprint }, pieces);
  if (!pack?.add(fingerprint, node.subarray(-totalLength(pieces)))) await tree.state.write(name, node);
  await tree.checkIn();
  return summary;
}

/** Of the node above these paths, if it has one. */
const packNameOf = (nameOf: Tree["nameOf"], paths: readonly string[]): string | undefined =>
  paths.length < MIN_PACKED ? undefined : nameOf(forkOf(paths)).replace("/", "/packs/");

/** Returns the name of every node and pack that the tree can have, with the fingerprints that each may hold. */
export function cachesOf({ versions, nameOf }: Tree): Map<string, string[]> {
  const caches = new Map<string, string[]>();
  const visit = (paths: readonly string[]): void => {
    const branches = branchesOf(paths);
    const fingerprints = branches.map((branch) => fingerprintOf(versions, branch));
    const packName = packNameOf(nameOf, paths);
    if (packName !== undefined) caches.set(packName, fingerprints);
    for (const [index, branch] of branches.entries()) {
      if (branch.length < 2) continue;
      caches.set(nameOf(forkOf(branch)), [fingerprints[index]!]);
      visit(branch);
    }
  };
  visit([...versions.keys()].sort());
  return caches;
}

/** The blobs that may have been stored for the paths `before`, and are of no use for those `after`. */
export function unusedBlobs(nameOf: Tree["nameOf"], before: Iterable<string>, after: Iterable<string>): string[] {
  const blobsOf = (paths: readonly string[]): string[] => {
    const nodes = branchesOf(paths).filter((branch) => branch.length > 1);
    const below = nodes.flatMap((branch) => [nameOf(forkOf(branch)), ...blobsOf(branch)]);
    return [packNameOf(nameOf, paths) ?? [], below].flat();
  };
  const used = new Set(blobsOf([...after].sort()));
  return blobsOf([...before].sort()).filter((name) => !used.has(name));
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
