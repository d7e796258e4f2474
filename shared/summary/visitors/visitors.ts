// Counts distinct visitors in little memory: exactly while they are few, and then with a HyperLogLog sketch.
import { compiled } from "../../rows/compiled.js";
import { inScratch, scratch, withScratch } from "../../rows/scratch.js";
import type { WireReader, WireWriter } from "../wire.js";
import * as plain from "./visitors.loops.js";

export const visitorLoops = compiled(plain);

const MOST_EXACT = 4096;
/** Half of a hash picks a register. That many give a standard error of 0.4%. */
const INDEX_BITS = 16;
const REGISTERS = 1 << INDEX_BITS;

/** The visitors of one day. Neither order nor repetition changes the count. */
export class Visitors {
  readonly #hashes = new Set<number>();
  /** For each, the longest run of leading zeros in the rest of its hashes, plus one. */
  #registers: Uint8Array | undefined;

  add(hashes: Int32Array): void {
    let at = 0;
    while (!this.#registers && at < hashes.length && this.#hashes.size <= MOST_EXACT) this.#hashes.add(hashes[at++]!);
    if (this.#registers || this.#hashes.size > MOST_EXACT) this.#addToSketch(hashes.subarray(at));
  }

  merge(other: Visitors): void {
    this.add(Int32Array.from(other.#hashes));
    const theirs = other.#registers;
    if (!theirs) return;
    this.#addToSketch(new Int32Array());
    this.#changeRegisters((registers) => visitorLoops.mergeRegisters(registers, REGISTERS, inScratch(theirs)));
  }

  /** By Ertl's estimator (arXiv:1702.01284), which needs no correction where the plain one is biased. */
  count(): number {
    if (!this.#registers) return this.#hashes.size;
    const [empty, sum] = withScratch(() => {
      const ofRank = scratch(Int32Array, 256);
      visitorLoops.countRanks(ofRank, inScratch(this.#registers!), REGISTERS);
      return [ofRank[0]!, ofRank.reduce((sum, count, rank) => (rank > 0 ? sum + count / 2 ** rank : 0), 0)];
    });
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
    visitors.add(new Int32Array(reader.aligned()));
    const registers = reader.bytes();
    if (registers.length > 0) visitors.#registers = new Uint8Array(registers);
    return visitors;
  }

  /** Those that were counted exactly go there too. */
  #addToSketch(hashes: Int32Array): void {
    this.#changeRegisters((registers) => {
      for (const some of [Int32Array.from(this.#hashes), hashes]) {
        visitorLoops.addToRegisters(registers, INDEX_BITS, inScratch(some), some.length);
      }
    });
    this.#hashes.clear();
  }

  #changeRegisters(change: (registers: Uint8Array) => void): void {
    withScratch(() => {
      const own = (this.#registers ??= new Uint8Array(REGISTERS));
      const registers = inScratch(own);
      change(registers);
      own.set(registers);
    });
  }
}
