// The source of random numbers for generated logs. The same seed always gives the same logs.

/** A seeded random number generator, which passes a 32-bit counter through an integer hash. */
export class Random {
  #counter: number;

  constructor(seed: number) {
    this.#counter = Math.imul(seed + 1, 0x9e3779b1);
  }

  /** Returns a number above 0 and below 1. */
  next(): number {
    let x = (this.#counter = (this.#counter + 0x7f4a7c15) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x7feb352d);
    x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
    return ((x ^ (x >>> 16)) >>> 0 || 1) / 2 ** 32;
  }

  /** Returns a whole number from 0 up to, and not including, `limit`. */
  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }

  /** Returns a whole number from `least` to `most`, both included. */
  between(least: number, most: number): number {
    return least + this.below(most - least + 1);
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)]!;
  }

  /** Picks an item by Zipf's law: the nth item comes up about 1/n as often as the first. */
  popular<Item>(items: readonly Item[]): Item {
    return items[Math.floor((items.length + 1) ** this.next()) - 1]!;
  }

  /** Picks an item with a probability in proportion to its `share`. */
  weighted<Item extends { readonly share: number }>(items: readonly Item[]): Item {
    let point = this.next() * items.reduce((total, { share }) => total + share, 0);
    return items.find(({ share }) => (point -= share) < 0) ?? items.at(-1)!;
  }

  /**
   * Draws from a log-normal distribution, like that of response times: most values are near the median, a few far
   * above.
   */
  around(median: number, spread = 0.45): number {
    const normal = Math.sqrt(-2 * Math.log(this.next())) * Math.cos(2 * Math.PI * this.next());
    return median * Math.exp(spread * normal);
  }

  hex(digits: number): string {
    let text = "";
    while (text.length < digits) text += "0123456789abcdef"[this.below(16)];
    return text;
  }

  guid(): string {
    return [8, 4, 4, 4, 12].map((digits) => this.hex(digits)).join("-");
  }
}
