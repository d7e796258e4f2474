export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  return sum;
}

/** The value with this share of the others below it, or 0 if there are none. */
export function quantile(values: ArrayLike<number>, share: number): number {
  if (values.length === 0) return 0;
  const sorted = values.length > 24 ? new Float64Array(values).sort() : sortedByInsertion(values);
  const place = share * (sorted.length - 1);
  const below = sorted[Math.floor(place)]!;
  return below + (sorted[Math.ceil(place)]! - below) * (place - Math.floor(place));
}

/** For the few values of one time on each day, it is several times as quick as a typed array. */
function sortedByInsertion(values: ArrayLike<number>): number[] {
  const sorted: number[] = [];
  for (let next = 0, at; next < values.length; next++) {
    for (at = next; at > 0 && sorted[at - 1]! > values[next]!; at--) sorted[at] = sorted[at - 1]!;
    sorted[at] = values[next]!;
  }
  return sorted;
}

export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

export function maxBy<Item>(items: Iterable<Item>, valueOf: (item: Item) => number): Item | undefined {
  let best: Item | undefined;
  let most = -Infinity;
  for (const item of items) {
    const value = valueOf(item);
    if (value > most) [best, most] = [item, value];
  }
  return best;
}
