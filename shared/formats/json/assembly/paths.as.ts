// The tree of paths for the fast JSON scanner, in AssemblyScript that is compiled to WebAssembly. The tree has one node
// for each path, such as `context/device/id`, that any record has had. scan.as.ts stores in each node where its value
// lies in the current record, so ../scanner.ts finds a value without searching.
import { areEqual } from "../../../rows/assembly/text.as";
import { END_WORD, MAX_CONTEXTS, OWNER_WORD, START_WORD, TYPE_WORD } from "../scanner.constants";

export const MAX_PATHS = 1 << 14;
/**
 * The number of nodes that scanning leaves free, for the paths that ../scanner.ts looks up although no record has had
 * them.
 */
const SPARE_PATHS = 1024;
export const MAX_KEY_BYTES = 128;
const KEY_AREA_BYTES = MAX_PATHS * 48;

// The byte offsets of a node's fields. The first three are the position and the type of the path's latest value.
export const START = START_WORD * 4;
export const END = END_WORD * 4;
export const TYPE = TYPE_WORD * 4;
/** The serial number of the object or array in which the value was last found. An old number marks a stale value. */
export const OWNER = OWNER_WORD * 4;
/** The node that was this object's first member last time. Records repeat their keys, so the scanner tries it first. */
export const FIRST = 16;
/** The node that followed this member last time, which the scanner likewise tries first. */
export const NEXT = 20;
const KEY = 24;
export const KEY_LENGTH = 28;
const PARENT = 32;
/** The next node in the same bucket of the hash table. */
const SAME_HASH = 36;
const NODE_BYTES = 64;

/** The memory of all nodes. The first node is the root, which stands for the whole record. */
export const pathNodes = memory.data(MAX_PATHS * NODE_BYTES, 64);
/** The buffer in which ../scanner.ts writes a key before it calls `childOf`. */
export const soughtKey = memory.data(MAX_KEY_BYTES + 32);
const keys = memory.data(KEY_AREA_BYTES + SPARE_PATHS * MAX_KEY_BYTES + 32);
/** A hash table that finds a node by its parent and its key. */
const buckets = memory.data(MAX_PATHS * 4);
/**
 * A bit mask of the types of value seen so far, for each node and context. A context is one table on one day. A record
 * with a type that is new in its context is parsed in full, to update the table's schema.
 */
const seenTypes = memory.data(MAX_CONTEXTS * MAX_PATHS * 2);

let nodesEnd = pathNodes + NODE_BYTES;
let keysEnd = keys;
let hashSeed: u32 = 0;

/** Returns whether scanning may add no more nodes. The caller must then reset the tree. */
export function arePathsFull(): bool {
  return nodesEnd > pathNodes + (MAX_PATHS - SPARE_PATHS) * NODE_BYTES || keysEnd > keys + KEY_AREA_BYTES;
}

/** Empties the tree. `seed` varies the hash: visitors choose some keys, and must not be able to choose collisions. */
export function forgetPaths(seed: i32): void {
  memory.fill(pathNodes, 0, nodesEnd - pathNodes);
  memory.fill(buckets, 0, MAX_PATHS * 4);
  nodesEnd = pathNodes + NODE_BYTES;
  keysEnd = keys;
  hashSeed = seed;
}

/**
 * Returns whether the bytes at `key` are the node's key. A stored key includes its closing quote, so no longer key
 * matches.
 */
export function hasKey(node: usize, key: usize): bool {
  return inline.always(areEqual(load<usize>(node, KEY), key, load<i32>(node, KEY_LENGTH)));
}

/** Returns the child of `parent` that has this key, and adds it if there is none. */
export function childOf(parent: usize, key: usize, length: i32): usize {
  let hash = hashSeed ^ u32(parent);
  for (let at = 0; at < length; at++) hash = rotl<u32>((hash ^ load<u8>(key + at)) * 0x2c1b3c6d, 15);
  const bucket = buckets + (((hash * 0x297a2d39) >> 18) << 2);
  let node = load<usize>(bucket);
  while (node && !(load<usize>(node, PARENT) == parent && hasKey(node, key))) node = load<usize>(node, SAME_HASH);
  if (node) return node;

  node = nodesEnd;
  nodesEnd += NODE_BYTES;
  memory.copy(keysEnd, key, length);
  store<usize>(node, keysEnd, KEY);
  keysEnd += length;
  store<i32>(node, length, KEY_LENGTH);
  store<usize>(node, parent, PARENT);
  store<usize>(node, load<usize>(bucket), SAME_HASH);
  store<usize>(bucket, node);
  return node;
}

/**
 * The one-byte keys of an array's two child nodes. They are control characters, which no key of an object can contain.
 */
const ITEM_KEYS = memory.data<u8>([0, 1]);

/** Returns the node for an array's first item or, with `isLater`, the one node that all its later items share. */
export function itemOf(array: usize, isLater: bool): usize {
  return childOf(array, ITEM_KEYS + usize(isLater), 1);
}

/** Clears the types that a context has seen, so that its number can be reused. */
export function forgetContext(context: i32): void {
  memory.fill(seenTypes + context * MAX_PATHS * 2, 0, MAX_PATHS * 2);
}

/** Records that a node had a type of value in a context. Returns the type if it is new there, and 0 if not. */
export function noteType(context: i32, node: usize, type: u32): u32 {
  const seen = seenTypes + ((context * MAX_PATHS + i32((node - pathNodes) / NODE_BYTES)) << 1);
  const before = u32(load<u16>(seen));
  store<u16>(seen, u16(before | type));
  return type & ~before;
}
