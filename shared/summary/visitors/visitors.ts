// Counts a day's distinct visitors in little memory, as part of its `Summary`: exactly while they are few, and then
// approximately with a HyperLogLog sketch. Each visitor arrives as a 32-bit hash from visitor-finder.ts.
import { compiled } from "../../rows/compiled.js";
import { inScratch, scratch, withScratch } from "../../rows/scratch.js";
import type { WireReader, WireWriter } from "../wire.js";
import * as plain from "./visitors.loops.js";

/** The functions of visitors.loops.ts, which run as WebAssembly when all their arrays are in scratch memory. */
export const visitorLoops = compiled(plain);

/** The largest number of hashes that are kept and counted exactly. */
const MOST_EXACT = 4096;
/** The number of a hash's bits that pick a register of the sketch. 65,536 registers give a standard error of 0.4%. */
const INDEX_BITS = 16;
const REGISTERS = 1 << INDEX_BITS;

/** The set of one day's visitors. Neither the order of additions nor repeating one changes the count. */
export class Visitors {
  /** The distinct hashes while they are few. The set is empty once there is a sketch. */
  readonly #hashes = new Set<number>();
  /** The sketch. Each register holds the most leading zeros seen in the other bits of its hashes, plus one. */
  #registers: Uint8Array | undefined;

  /** Adds visitors by their hashes, and switches to the sketch when there are too many to keep. */
  add(hashes: Int32Array): void {
    let at = 0;
    while (!this.#registers && at < hashes.length && this.#hashes.size <= MOST_EXACT) this.#hashes.add(hashes[at++]!);
    if (this.#registers || this.#hashes.size > MOST_EXACT) this.#addToSketch(hashes.subarray(at));
  }

  /** Adds all the visitors of `other`. */
  merge(other: Visitors): void {
    this.add(Int32Array.from(other.#hashes));
    const theirs = other.#registers;
    if (!theirs) return;
    this.#addToSketch(new Int32Array());
    this.#changeRegisters((registers) => visitorLoops.mergeRegisters(registers, REGISTERS, inScratch(theirs)));
  }

  /**
   * Returns the number of distinct visitors. A sketch is read with Ertl's estimator (arXiv:1702.01284), which needs no
   * correction in the range where the classic estimator is biased.
   */
  count(): number {
    if (!this.#registers) return this.#hashes.size;
    const [empty, sum] = withScratch(() => {
      const countByRank = scratch(Int32Array, 256);
      visitorLoops.countRanks(countByRank, inScratch(this.#registers!), REGISTERS);
      return [countByRank[0]!, countByRank.reduce((sum, count, rank) => (rank > 0 ? sum + count / 2 ** rank : 0), 0)];
    });
    // This series is the paper's function sigma, which accounts for the registers that are still empty.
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

  /** Adds hashes to the sketch, and moves those that were being counted exactly there too. */
  #addToSketch(hashes: Int32Array): void {
    this.#changeRegisters((registers) => {
      for (const some of [Int32Array.from(this.#hashes), hashes]) {
        visitorLoops.addToRegisters(registers, INDEX_BITS, inScratch(some), some.length);
      }
    });
    this.#hashes.clear();
  }

  /** Runs `change` on a copy of the registers in scratch memory (see rows/scratch.ts), and copies the result back. */
  #changeRegisters(change: (registers: Uint8Array) => void): void {
    withScratch(() => {
      const own = (this.#registers ??= new Uint8Array(REGISTERS));
      const registers = inScratch(own);
      change(registers);
      own.set(registers);
    });
  }
}
