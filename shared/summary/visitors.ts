// Counts distinct visitors in little memory: exactly while they are few, and then with a HyperLogLog sketch.
import type { Batch } from "../rows/batch.js";
import { withRoomFor } from "../rows/growable.js";
import type { CodedColumn } from "./columns/coded-column.js";
import type { TableColumns } from "./columns/table-columns.js";
import type { WireReader, WireWriter } from "./wire.js";

const MOST_EXACT = 4096;
/** Half of a hash picks a register. That many give a standard error of 0.4%. */
const INDEX_BITS = 16;
const REGISTERS = 1 << INDEX_BITS;

/** The visitors of one day. Neither order nor repetition changes the count. */
export class Visitors {
  readonly #hashes = new Set<number>();
  /** For each, the longest run of leading zeros in the rest of its hashes, plus one. */
  #registers: Uint8Array | undefined;

  add(hash: number): void {
    const registers = this.#registers;
    if (!registers) {
      if (this.#hashes.add(hash).size > MOST_EXACT) this.#becomeSketch();
      return;
    }
    const index = hash >>> (32 - INDEX_BITS);
    const rank = Math.clz32((hash << INDEX_BITS) | (1 << (INDEX_BITS - 1))) + 1;
    registers[index] = Math.max(registers[index]!, rank);
  }

  merge(other: Visitors): void {
    for (const hash of other.#hashes) this.add(hash);
    if (!other.#registers) return;
    const registers = this.#becomeSketch();
    const theirs = other.#registers;
    for (let index = 0; index < REGISTERS; index++) registers[index] = Math.max(registers[index]!, theirs[index]!);
  }

  /** By Ertl's estimator (arXiv:1702.01284), which needs no correction where the plain one is biased. */
  count(): number {
    if (!this.#registers) return this.#hashes.size;
    let [empty, sum] = [0, 0];
    for (const rank of this.#registers) {
      if (rank === 0) empty++;
      else sum += 1 / (1 << rank);
    }
    let sigma = empty / REGISTERS;
    for (let power = sigma ** 2, weight = 1; power > 1e-18; power **= 2, weight *= 2) sigma += power * weight;
    return Math.round(REGISTERS ** 2 / (2 * Math.LN2 * (REGISTERS * sigma + sum)));
  }

  write(writer: WireWriter): void {
    writer.bytes(Int32Array.from(this.#hashes).sort());
    writer.bytes(this.#registers ?? new Uint8Array());
  }

  static read(reader: WireReader): Visitors {
    const visitors = new Visitors();
    for (const hash of new Int32Array(reader.aligned())) visitors.add(hash);
    const registers = reader.bytes();
    if (registers.length > 0) visitors.#registers = new Uint8Array(registers);
    return visitors;
  }

  #becomeSketch(): Uint8Array {
    this.#registers ??= new Uint8Array(REGISTERS);
    for (const hash of this.#hashes) this.add(hash);
    this.#hashes.clear();
    return this.#registers;
  }
}

/** Finds the visitors in batches of web requests: the whole address and the agent of each request by a browser. */
export class VisitorFinder {
  readonly #addresses: HashedColumn;
  readonly #agents: HashedColumn;
  readonly #kinds: CodedColumn;

  constructor(columns: TableColumns) {
    this.#addresses = new HashedColumn(columns.get("clientIp"));
    this.#agents = new HashedColumn(columns.get("userAgent"));
    this.#kinds = columns.get("agentKind");
  }

  /** @param visitorsOf Is called only if some row has both an address and an agent. */
  add(batch: Batch, start: number, end: number, visitorsOf: () => Visitors): void {
    const addresses = this.#addresses.column.idsOf(batch);
    const agents = this.#agents.column.idsOf(batch);
    const kinds = this.#kinds.idsOf(batch);
    const addressHashes = this.#addresses.hashes();
    const agentHashes = this.#agents.hashes();
    const browser = this.#kinds.texts.idOfText("browser");
    let visitors: Visitors | undefined;
    for (let row = start; row < end; row++) {
      if (addresses[row] === 0 || agents[row] === 0) continue;
      visitors ??= visitorsOf();
      if (kinds[row] === browser) visitors.add(mixed(addressHashes[addresses[row]!]! ^ agentHashes[agents[row]!]!));
    }
  }
}

class HashedColumn {
  #hashes = new Int32Array(0);
  #count = 0;

  constructor(readonly column: CodedColumn) {}

  /** By id. They are stored, so they must be the same in every run: FNV-1a. */
  hashes(): Int32Array {
    const { texts } = this.column;
    const { bytes } = texts.entries;
    const hashes = (this.#hashes = withRoomFor(this.#hashes, texts.size));
    for (let id = this.#count; id < texts.size; id++) {
      let hash = 0x811c9dc5 | 0;
      for (let at = texts.startOf(id), end = at + texts.lengthOf(id); at < end; at++)
        hash = Math.imul(hash ^ bytes[at]!, 0x01000193);
      hashes[id] = mixed(hash);
    }
    this.#count = texts.size;
    return hashes;
  }
}

/** MurmurHash3's last step, after which every bit depends on every other. */
function mixed(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
