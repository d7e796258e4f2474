/** A small seeded generator: a counter through an integer hash. */
export class Random {
  #counter: number;

  constructor(seed: number) {
    this.#counter = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** From 0 up to 1. */
  next(): number {
    let x = (this.#counter = (this.#counter + 0x7f4a7c15) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x7feb352d);
    x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]!;
  }

  /** Zipf's law: the nth item comes up about 1/n as often as the first. */
  popular<T>(items: readonly T[]): T {
    return items[Math.floor(Math.exp(this.next() * Math.log(items.length))) - 1]!;
  }

  /** Around `typical`, with a long tail upwards. */
  spread(typical: number): number {
    return typical * Math.exp(2 * (this.next() + this.next() + this.next()) - 3);
  }

  guid(): string {
    const hex = Array.from({ length: 4 }, () => (2 ** 32 + this.below(2 ** 32)).toString(16).slice(1)).join("");
    return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
  }
}
