// The fast JSON scanner, in AssemblyScript that is compiled to WebAssembly and called by ../scanner.ts. It validates
// one line of JSON, and stores the position and type of each value in the tree of paths (paths.as.ts).
//
// Positions are byte offsets in `input`. Each `read…` function returns where its value ends, or -1 if the value is
// invalid or unusual. The caller then falls back to JSON.parse for that line.
//
// A "path" is the keys that lead to a value, and the tree has one "node" for each path. Nodes are reused from record to
// record. So each object or array gets a rising serial number, and a node stores that of its container, its "owner",
// which shows whether its value is from the current record.
import { byteAt, input } from "../../../rows/assembly/cells.as";
import { isoTimeAt } from "../../clock.as";
import { ARRAY, OBJECT, ODD_NUMBER, TEXT } from "../scanner.constants";
import {
  arePathsFull,
  childOf,
  END,
  FIRST,
  hasKey,
  itemOf,
  KEY_LENGTH,
  MAX_KEY_BYTES,
  NEXT,
  noteType,
  OWNER,
  pathNodes,
  START,
  TYPE,
} from "./paths.as";
import { decimalAt, endOfNumber, endOfString, endOfWord, type } from "./tokens.as";

export { decimalAt, isoTimeAt };

const MAX_VALUES = 1 << 13;
const MAX_DEPTH = 32;

const SPACE: u8 = 0x20;
const QUOTE: u8 = 0x22;
const COMMA: u8 = 0x2c;
const COLON: u8 = 0x3a;
const OPEN_ARRAY: u8 = 0x5b;
const CLOSE_ARRAY: u8 = 0x5d;
const LETTER_A: u8 = 0x61;
const OPEN_OBJECT: u8 = 0x7b;
const CLOSE_OBJECT: u8 = 0x7d;

/** A list of the node and the type of each value in the current record, for `isNewIn`. */
const values = memory.data(MAX_VALUES * 8);
let valuesEnd = values;
/**
 * The serial number of the latest object or array. Each value's node records the number of its container as its owner.
 */
let lastOwner = 0;

function afterSpaces(at: i32): i32 {
  while (byteAt(at) == SPACE) at++;
  return at;
}

function readValue(at: i32, node: usize, owner: i32, depth: i32): i32 {
  const first = byteAt(at);
  let end: i32;
  if (first == QUOTE) end = inline.always(endOfString(at));
  else if (first == OPEN_OBJECT) end = readObject(at, node, depth + 1);
  else if (first == OPEN_ARRAY) end = readArray(at, node, depth + 1);
  else end = first >= LETTER_A ? endOfWord(at) : endOfNumber(at);
  if (end < 0 || valuesEnd == values + MAX_VALUES * 8) return -1;

  const found = first == OPEN_OBJECT ? OBJECT : first == OPEN_ARRAY ? ARRAY : type;
  store<i32>(node, at, START);
  store<i32>(node, end, END);
  store<i32>(node, found, TYPE);
  store<i32>(node, owner, OWNER);
  store<usize>(valuesEnd, node);
  store<i32>(valuesEnd, found, 4);
  valuesEnd += 8;
  return end;
}

/**
 * Returns the node for the key whose opening quote is at `at`, or 0 if the key is unusual or the tree is full. A key
 * with an escape counts as unusual, because it could be another spelling of a different key.
 */
function memberAt(at: i32, object: usize): usize {
  const length = endOfString(at) - at - 1;
  const isUsual = length > 0 && length <= MAX_KEY_BYTES && type == TEXT && !arePathsFull();
  return isUsual ? childOf(object, input + at + 1, length) : 0;
}

function readObject(at: i32, object: usize, depth: i32): i32 {
  const owner = ++lastOwner;
  at = afterSpaces(at + 1);
  if (depth > MAX_DEPTH) return -1;
  if (byteAt(at) == CLOSE_OBJECT) return at + 1;
  for (let guess = object + FIRST; byteAt(at) == QUOTE; at = afterSpaces(at + 1)) {
    // Records tend to repeat their keys in order, so first try the node that came at this place last time.
    let node = load<usize>(guess);
    if (!node || !inline.always(hasKey(node, input + at + 1))) store<usize>(guess, (node = memberAt(at, object)));
    // A repeated key is left to JSON.parse. The last value must win, but here the members of the first value would
    // still appear to be present.
    if (!node || load<i32>(node, OWNER) == owner) return -1;
    at += 1 + load<i32>(node, KEY_LENGTH);
    if (byteAt(at) != COLON) return -1;
    at = inline.always(readValue(afterSpaces(at + 1), node, owner, depth));
    if (at < 0) return -1;
    if (byteAt(at) != COMMA) return byteAt((at = afterSpaces(at))) == CLOSE_OBJECT ? at + 1 : -1;
    guess = node + NEXT;
  }
  return -1;
}

function readArray(at: i32, array: usize, depth: i32): i32 {
  const owner = ++lastOwner;
  at = afterSpaces(at + 1);
  if (depth > MAX_DEPTH) return -1;
  if (byteAt(at) == CLOSE_ARRAY) return at + 1;
  for (let isLater = false; !arePathsFull(); isLater = true) {
    at = readValue(at, itemOf(array, isLater), owner, depth);
    if (at < 0) return -1;
    if (byteAt(at) != COMMA) return byteAt((at = afterSpaces(at))) == CLOSE_ARRAY ? at + 1 : -1;
    at = afterSpaces(at + 1);
  }
  return -1;
}

/**
 * Scans the object at `at`, and returns where it ends, or -1. Afterwards, a node's value belongs to this record if the
 * node's owner is at least the root's owner.
 */
export function scanJson(at: i32): i32 {
  valuesEnd = values;
  return byteAt(at) == OPEN_OBJECT ? readValue(at, pathNodes, lastOwner + 1, 0) : -1;
}

/** Restarts the serial numbers. This must be called together with `forgetPaths`, which clears the old ones. */
export function forgetOwners(): void {
  lastOwner = 0;
}

/**
 * Returns whether the current record has a path, or a type at a path, that no earlier record of the context (one table
 * on one day) had. A record with an `ODD_NUMBER` (a very long number, or one with an exponent) always counts as new,
 * because only parsing shows whether that number is whole.
 */
export function isNewIn(context: i32): bool {
  let news: u32 = 0;
  for (let value = values; value < valuesEnd; value += 8) {
    const found = load<u32>(value, 4);
    news |= inline.always(noteType(context, load<usize>(value), found)) | (found & ODD_NUMBER);
  }
  return news != 0;
}
