// The paths that records have had, as a tree. Each node holds where its value lies in the record that was scanned last,
// so a field map finds a value without a search. ../scanner.ts is the TypeScript side.
import { areEqual } from "../../../rows/assembly/text.as";

export const MAX_PATHS = 1 << 14;
/** Left for the paths that field maps ask for. */
const SPARE_PATHS = 1024;
export const MAX_KEY_BYTES = 128;
const KEY_AREA_BYTES = MAX_PATHS * 48;
const MAX_CONTEXTS = 32;

// A node's fields. The first four are read by ../scanner.ts.
export const START = 0;
export const END = 4;
export const TYPE = 8;
/** The number of the object or array that it was last found in. */
export const OWNER = 12;
/** Guesses, from the record before: the first member of this object, and the member after this one. */
export const FIRST = 16;
export const NEXT = 20;
const KEY = 24;
export const KEY_LENGTH = 28;
const PARENT = 32;
const SAME_HASH = 36;
const NODE_BYTES = 64;

/** The first node is the record itself. */
export const pathNodes = memory.data(MAX_PATHS * NODE_BYTES, 64);
/** Where the TypeScript side writes a key that it asks for. */
export const soughtKey = memory.data(MAX_KEY_BYTES + 32);
const keys = memory.data(KEY_AREA_BYTES + SPARE_PATHS * MAX_KEY_BYTES + 32);
const buckets = memory.data(MAX_PATHS * 4);
/** For each context and node, a bit for each type of value that it has had. */
const seenTypes = memory.data(MAX_CONTEXTS * MAX_PATHS * 2);

let nodesEnd = pathNodes + NODE_BYTES;
let keysEnd = keys;
let hashSeed: u32 = 0;

export function arePathsFull(): bool {
  return nodesEnd > pathNodes + (MAX_PATHS - SPARE_PATHS) * NODE_BYTES || keysEnd > keys + KEY_AREA_BYTES;
}

/** @param seed Visitors choose some keys, so they must not be able to choose collisions. */
export function forgetPaths(seed: i32): void {
  memory.fill(pathNodes, 0, nodesEnd - pathNodes);
  memory.fill(buckets, 0, MAX_PATHS * 4);
  nodesEnd = pathNodes + NODE_BYTES;
  keysEnd = keys;
  hashSeed = seed;
}

/** A key is stored with its closing quote, so that it matches no longer one. */
export function hasKey(node: usize, key: usize): bool {
  return inline.always(areEqual(load<usize>(node, KEY), key, load<i32>(node, KEY_LENGTH)));
}

/** Finds the node, or adds it. */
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

/** No key of an object has these bytes. */
const ITEM_KEYS = memory.data<u8>([0, 1]);

/** An array has one node for its first item, and one for all the others. */
export function itemOf(array: usize, isLater: bool): usize {
  return childOf(array, ITEM_KEYS + usize(isLater), 1);
}

export function forgetContext(context: i32): void {
  memory.fill(seenTypes + context * MAX_PATHS * 2, 0, MAX_PATHS * 2);
}

/** Notes a type of value, and returns it if it is new for this node in this context. */
export function noteType(context: i32, node: usize, type: u32): u32 {
  const seen = seenTypes + ((context * MAX_PATHS + i32((node - pathNodes) / NODE_BYTES)) << 1);
  const before = u32(load<u16>(seen));
  store<u16>(seen, u16(before | type));
  return type & ~before;
}
