// Merges a tree of summaries for the rollup: either one day's leaves (the summaries of pieces of input files) into that
// day's summary, or all days into the summary of all time. The nodes in between are a cache. Each has a fingerprint, a
// hash of the paths and versions that it was merged from, and is merged again if that has changed. So any worker may
// write one, and losing one costs only time. Small siblings share one blob, called a pack, so that merging them again
// takes one read.
//
// The rollup is the stage that merges the summaries of all logs into the result files.
import { concurrently } from "../../base/concurrently.js";
import { groupBy } from "../../base/collections.js";
import { collectGarbageBefore } from "../../base/garbage.js";
import { totalLength } from "../../input/lookahead.js";
import type { Store } from "../../store/store.js";
import { Summary } from "../../summary/summary.js";
import { readParts, writeParts } from "../state/checked-blobs.js";
import { encodeNode, readNode } from "../state/stored-summaries.js";
import { ancestorOf, depthOf, fingerprintOf, type Versions } from "../state/tree.js";

/** How many summaries are fetched at once, and so held in memory. */
const FETCHED_AT_ONCE = 4;
/** Once a summary is larger than this, its siblings are fetched one by one. */
const LARGE_BYTES = 8 << 20;
/** A node with fewer paths below it gets no pack, which would cost more calls than it saves. */
const MIN_PACKED = 3;
/** The most bytes of summaries that one pack holds. */
const MAX_PACK_BYTES = 8 << 20;
/**
 * The maximum size of one child in a pack, as a multiple of the pack's size divided by the number of children. With a
 * limit of 1, children of similar size would all outgrow the pack at once, and each would then cost a read.
 */
const MAX_SHARES = 2;
/** The entry in a pack for a child that is too large for it, and has a blob of its own. */
const ELSEWHERE = new Uint8Array();

/** A summary, or its encoded form. */
export type Child = Summary | Uint8Array;

/** A tree of summaries to merge, given by the paths at its bottom. */
export interface Tree {
  readonly state: Store;
  /** The version of each summary at the bottom of the tree, by path. */
  readonly versions: Versions;
  /** Returns the name of the blob that caches a node. */
  readonly nameOf: (node: string) => string;
  /** Loads a summary at the bottom of the tree, or returns undefined if it is lost. */
  readonly load: (path: string) => Promise<Child | undefined>;
  /** Is called after each node. It may throw to end the work; the nodes merged so far are kept. */
  readonly checkIn: () => Promise<void>;
}

/** Merges all the summaries of a tree into one, and uses and updates the cached nodes on the way. */
export const mergeTree = (tree: Tree): Promise<Summary> => merge(tree, [...tree.versions.keys()].sort());

/**
 * Merges the summaries at these sorted paths. The order is fixed, because floating-point sums, and which rows a
 * size-limited table keeps, would otherwise vary from run to run.
 */
async function merge(tree: Tree, paths: readonly string[]): Promise<Summary> {
  const branches = branchesOf(paths).map((paths) => ({ paths, fingerprint: fingerprintOf(tree.versions, paths) }));
  const fingerprints = branches.map(({ fingerprint }) => fingerprint);
  const packName = packNameOf(tree.nameOf, paths);
  const pack = packName === undefined ? undefined : await Pack.open(tree.state, packName, fingerprints);
  const merged = new Summary();
  try {
    // The first child is fetched alone, to see how large the children are.
    let atOnce = 1;
    let hasLarge = false;
    while (branches.length > 0) {
      const batch: Branch[] = branches.splice(0, atOnce);
      const stored = await concurrently(batch, (branch) => load(tree, branch, pack));
      hasLarge ||= stored.some((child) => child instanceof Uint8Array && child.length > LARGE_BYTES);
      for (const branch of batch) {
        const child =
          decodeChild(stored.shift()) ?? (branch.paths.length > 1 && (await mergeAndStore(tree, branch, pack)));
        if (child) merged.absorb(child);
      }
      atOnce = hasLarge ? 1 : FETCHED_AT_ONCE;
    }
  } finally {
    await pack?.save();
  }
  merged.trim();
  return merged;
}

/** One child of a node: the paths at or below it, and the fingerprint of their versions. */
interface Branch {
  readonly paths: readonly string[];
  readonly fingerprint: string;
}

/** Loads a child from the pack or from its own blob. Returns undefined if no current summary of it is stored. */
async function load(tree: Tree, { paths, fingerprint }: Branch, pack: Pack | undefined): Promise<Child | undefined> {
  const packed = pack?.get(fingerprint);
  if (packed) return packed;
  if (paths.length === 1) {
    const child = await tree.load(paths[0]!);
    if (child instanceof Uint8Array) pack?.add(fingerprint, child);
    return child;
  }
  // A pack has an entry even for a child with a blob of its own. A child without an entry must be merged anew.
  if (pack && !pack.knows(fingerprint)) return undefined;
  const node = await readNode(tree.state, tree.nameOf(forkOf(paths)));
  return node?.fingerprint === fingerprint ? node.summary : undefined;
}

/**
 * Decodes a child. Call it just before the child is merged, because the decoded form takes about three times the
 * memory.
 */
function decodeChild(child: Child | undefined): Summary | undefined {
  return child instanceof Uint8Array ? Summary.decode(child) : child;
}

/** Merges a child node, and caches it in its parent's pack or else in a blob of its own. */
async function mergeAndStore(tree: Tree, { paths, fingerprint }: Branch, pack: Pack | undefined): Promise<Summary> {
  const summary = await merge(tree, paths);
  const pieces = summary.encodePieces();
  const name = tree.nameOf(forkOf(paths));
  // Storing copies the encoded summary, so first free the garbage that the merge has left.
  collectGarbageBefore(totalLength(pieces));
  const node = encodeNode(name, { fingerprint }, pieces);
  if (!pack?.add(fingerprint, node.subarray(-totalLength(pieces)))) await tree.state.write(name, node);
  await tree.checkIn();
  return summary;
}

/** Returns the name of the pack of the node above these paths, or undefined if they are too few for one. */
const packNameOf = (nameOf: Tree["nameOf"], paths: readonly string[]): string | undefined =>
  paths.length < MIN_PACKED ? undefined : nameOf(forkOf(paths)).replace("/", "/packs/");

/** Returns the name of every node and pack that the tree can have, with the fingerprints that each may hold. */
export function listPossibleCaches({ versions, nameOf }: Tree): Map<string, string[]> {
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

/**
 * Returns the names of the caches that a tree with the paths `before` may have, and one with the paths `after` has not.
 */
export function unusedBlobs(nameOf: Tree["nameOf"], before: Iterable<string>, after: Iterable<string>): string[] {
  const blobsOf = (paths: readonly string[]): string[] => {
    const nodes = branchesOf(paths).filter((branch) => branch.length > 1);
    const below = nodes.flatMap((branch) => [nameOf(forkOf(branch)), ...blobsOf(branch)]);
    return [packNameOf(nameOf, paths) ?? [], below].flat();
  };
  const used = new Set(blobsOf([...after].sort()));
  return blobsOf([...before].sort()).filter((name) => !used.has(name));
}

/** Groups sorted paths by the first part in which they differ. A node with only one child is thus skipped. */
function branchesOf(paths: readonly string[]): (readonly string[])[] {
  if (paths.length < 2) return paths.map((path) => [path]);
  const fork = forkOf(paths);
  const depth = fork === "" ? 1 : depthOf(fork) + 1;
  return [...groupBy(paths, (path) => ancestorOf(path, depth)).values()];
}

/** Returns the path of the deepest node that lies above all of several sorted paths. */
function forkOf(paths: readonly string[]): string {
  const last = paths.at(-1)!.split("/");
  const sharedDepth = paths[0]!.split("/").findIndex((part, depth) => part !== last[depth]);
  return last.slice(0, sharedDepth).join("/");
}

/** The encoded children of one node, cached in one blob, by their fingerprints. */
export class Pack {
  /** The children that were added since the pack was read, by fingerprint. One that is too large has no bytes here. */
  readonly #added = new Map<string, Uint8Array>();
  #room: number;

  private constructor(
    private readonly state: Store,
    private readonly name: string,
    private readonly fingerprints: readonly string[],
    private readonly stored: ReadonlyMap<string, Uint8Array>,
  ) {
    this.#room = fingerprints.reduce((room, it) => room - (stored.get(it)?.length ?? 0), MAX_PACK_BYTES);
  }

  /**
   * Reads a pack. One that is missing or damaged is empty.
   * @param fingerprints The fingerprints of the node's present children.
   */
  static async open(state: Store, name: string, fingerprints: readonly string[]): Promise<Pack> {
    const parts = await readParts<{ fingerprint: string }>(state, name);
    return new Pack(state, name, fingerprints, new Map(parts.map(({ fingerprint, bytes }) => [fingerprint, bytes])));
  }

  /** Whether the child has been merged before, be it stored here or in a blob of its own. */
  knows(fingerprint: string): boolean {
    return this.stored.has(fingerprint);
  }

  /** Returns a child's encoded summary, or undefined if the pack does not hold it. */
  get(fingerprint: string): Uint8Array | undefined {
    const bytes = this.stored.get(fingerprint);
    return bytes?.length ? bytes : undefined;
  }

  /** Adds a child that `get` lacks. Returns false if it is too large to be kept here. */
  add(fingerprint: string, bytes: Uint8Array): boolean {
    const fits = bytes.length <= Math.min(this.#room, (MAX_SHARES * MAX_PACK_BYTES) / this.fingerprints.length);
    if (fits) this.#room -= bytes.length;
    if (fits || !this.knows(fingerprint)) this.#added.set(fingerprint, fits ? bytes : ELSEWHERE);
    return fits;
  }

  /**
   * Stores the pack if it has gained a child, or lost one: data that a user has removed with `forget` must not stay in
   * it.
   */
  async save(): Promise<void> {
    const hasFormerChild = [...this.stored.keys()].some((fingerprint) => !this.fingerprints.includes(fingerprint));
    if (this.#added.size === 0 && !hasFormerChild) return;
    const parts = this.fingerprints.flatMap((fingerprint) => {
      const bytes = this.#added.get(fingerprint) ?? this.stored.get(fingerprint);
      return bytes ? { fingerprint, bytes } : [];
    });
    await writeParts(this.state, this.name, parts);
  }
}
