// The loops that hash visitors (for visitor-finder.ts) and update a HyperLogLog sketch (for visitors.ts). The hashes
// are stored, so they must be the same in every run and release. The build also compiles this file to WebAssembly; see
// rows/compiled.ts.
import type { int } from "../../base/int.js";

const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** Hashes each entry of a dictionary with FNV-1a, leaving out the four bytes of length that the entry starts with. */
export function hashEntries(hashes: Int32Array, count: int, entries: Uint8Array, offsets: Int32Array): void {
  for (let id = 0; id < count; id++) {
    let hash = FNV_BASIS;
    for (let at = offsets[id]! + 4, end = offsets[id + 1]!; at < end; at++)
      hash = Math.imul(hash ^ entries[at]!, FNV_PRIME);
    hashes[id] = mixBits(hash);
  }
}

/** Applies MurmurHash3's finalizer, after which every bit of the hash depends on every bit of the input. */
function mixBits(hash: int): int {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b | 0);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35 | 0);
  return hash ^ (hash >>> 16);
}

/**
 * Writes to `hashes` a hash of the address and the user agent of each row whose kind of agent is `browser`. Returns the
 * number of hashes, or -1 if no row at all has both values. `addresses`, `agents` and `kinds` hold each row's
 * dictionary id, where 0 is a missing value.
 */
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
    hashes[count] = mixBits(addressHashes[addresses[row]!]! ^ agentHashes[agents[row]!]!);
    count += Number(kinds[row] === browser);
  }
  return isKnown ? count : -1;
}

/**
 * Adds hashes to a sketch. The top `indexBits` bits of a hash pick a register, which keeps the highest rank seen. The
 * rank is the number of leading zeros in the remaining bits, plus one.
 */
export function addToRegisters(registers: Uint8Array, indexBits: int, hashes: Int32Array, count: int): void {
  for (let at = 0; at < count; at++) {
    const index = hashes[at]! >>> (32 - indexBits);
    const rank = Math.clz32((hashes[at]! << indexBits) | (1 << (indexBits - 1))) + 1;
    if (rank > registers[index]!) registers[index] = rank;
  }
}

/** Merges another sketch into `registers`, by keeping the higher value of each register. */
export function mergeRegisters(registers: Uint8Array, count: int, theirs: Uint8Array): void {
  for (let at = 0; at < count; at++) registers[at] = theirs[at]! > registers[at]! ? theirs[at]! : registers[at]!;
}

/** Counts how many registers hold each rank. */
export function countRanks(countByRank: Int32Array, registers: Uint8Array, count: int): void {
  for (let at = 0; at < count; at++) countByRank[registers[at]!]! += 1;
}
