/** A seeded source of chance (Park and Miller's generator), so that the examples come out the same every time. */
export class Random {
  constructor(private state: number) {}

  /** Above 0 and below 1. */
  fraction(): number {
    this.state = (this.state * 48271) % 2147483647;
    return this.state / 2147483647;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  between(least: number, most: number): number {
    return least + Math.floor(this.fraction() * (most - least + 1));
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.between(0, items.length - 1)]!;
  }

  weighted<Item extends { readonly share: number }>(items: readonly Item[]): Item {
    let left = this.fraction() * items.reduce((sum, item) => sum + item.share, 0);
    return items.find((item) => (left -= item.share) < 0) ?? items[0]!;
  }

  /** Log-normal, as response times are: most near the median, a few far above it. */
  around(median: number, spread = 0.45): number {
    const normal = Math.sqrt(-2 * Math.log(this.fraction())) * Math.cos(2 * Math.PI * this.fraction());
    return median * Math.exp(spread * normal);
  }

  hex(digits: number): string {
    return Array.from({ length: digits }, () => this.between(0, 15).toString(16)).join("");
  }

  guid(): string {
    return [8, 4, 4, 4, 12].map((digits) => this.hex(digits)).join("-");
  }
}
