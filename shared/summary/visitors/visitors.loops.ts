// The hashes are stored, so they must be the same in every run and release.
import type { int } from "../../base/int.js";

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** FNV-1a of each of a dictionary's entries. */
export function hashEntries(hashes: Int32Array, count: int, entries: Uint8Array, offsets: Int32Array): void {
  for (let id = 0; id < count; id++) {
    let hash = FNV_BASIS;
    for (let at = offsets[id]! + 4, end = offsets[id + 1]!; at < end; at++)
      hash = Math.imul(hash ^ entries[at]!, FNV_PRIME);
    hashes[id] = mixed(hash);
  }
}

/** MurmurHash3's last step, after which every bit depends on every other. */
function mixed(hash: int): int {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b | 0);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35 | 0);
  return hash ^ (hash >>> 16);
}

/** Lists a hash for each row by a browser, and returns how many, or -1 if no row has both an address and an agent. */
export function hashVisitors(
  hashes: Int32Array,
  rows: int,
  addresses: Int32Array,
  addressHashes: Int32Array,
  agents: Int32Array,
  agentHashes: Int32Array,
  kinds: Int32Array,
  browser: int,
): int {
  let count = 0;
  let isKnown = false;
  for (let row = 0; row < rows; row++) {
    if (addresses[row] === 0 || agents[row] === 0) continue;
    isKnown = true;
    hashes[count] = mixed(addressHashes[addresses[row]!]! ^ agentHashes[agents[row]!]!);
    count += Number(kinds[row] === browser);
  }
  return isKnown ? count : -1;
}

export function addToRegisters(registers: Uint8Array, indexBits: int, hashes: Int32Array, count: int): void {
  for (let at = 0; at < count; at++) {
    const index = hashes[at]! >>> (32 - indexBits);
    const rank = Math.clz32((hashes[at]! << indexBits) | (1 << (indexBits - 1))) + 1;
    if (rank > registers[index]!) registers[index] = rank;
  }
}

export function mergeRegisters(registers: Uint8Array, count: int, theirs: Uint8Array): void {
  for (let at = 0; at < count; at++) registers[at] = theirs[at]! > registers[at]! ? theirs[at]! : registers[at]!;
}

export function countRanks(ofRank: Int32Array, registers: Uint8Array, count: int): void {
  for (let at = 0; at < count; at++) ofRank[registers[at]!]! += 1;
}
