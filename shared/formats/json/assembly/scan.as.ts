// Checks a line of JSON, and notes each of its values in the tree of paths.
// Each function returns where its part ends, or -1 if that is wrong or unusual. JSON.parse then has the last word.
import { byteAt, input } from "../../../rows/assembly/cells.as";
import { isoTimeAt } from "../../clock.as";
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
import { ARRAY, decimalAt, endOfNumber, endOfString, endOfWord, OBJECT, ODD_NUMBER, TEXT, type } from "./tokens.as";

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

/** The node and the type of each value in the record. */
const values = memory.data(MAX_VALUES * 8);
let valuesEnd = values;
/** Numbers the objects and arrays. */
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

/** The node of the key whose quote is at `at`, or 0. One with an escape could be another's twin. */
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
    let node = load<usize>(guess);
    if (!node || !inline.always(hasKey(node, input + at + 1))) store<usize>(guess, (node = memberAt(at, object)));
    // Of two members with one key, the first must leave no trace.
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

/** Afterwards, a node is in the record if its owner is at least that of the first node. */
export function scanJson(at: i32): i32 {
  valuesEnd = values;
  return byteAt(at) == OPEN_OBJECT ? readValue(at, pathNodes, lastOwner + 1, 0) : -1;
}

/** To be called with `forgetPaths`. */
export function forgetOwners(): void {
  lastOwner = 0;
}

/** Whether the record has a path, or a type of value at a path, that no record of this context has had. */
export function isNewIn(context: i32): bool {
  let news: u32 = 0;
  for (let value = values; value < valuesEnd; value += 8) {
    const found = load<u32>(value, 4);
    news |= inline.always(noteType(context, load<usize>(value), found)) | (found & ODD_NUMBER);
  }
  return news != 0;
}
