// Small numeric helpers for the search for incidents: sums, quantiles and maxima.

/**
 * The most values that are sorted by insertion. That covers the common case of one value for each of the up to 22 days
 * that a search compares.
 */
const MOST_FOR_INSERTION_SORT = 24;
/** Returns the sum of the values. */
export function sumOf(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at]!;
  return sum;
}

/** Returns the value that has the given share of the values below it, interpolated, or 0 if there are no values. */
export function quantile(values: ArrayLike<number>, share: number): number {
  if (values.length === 0) return 0;
  const sorted = values.length > MOST_FOR_INSERTION_SORT ? new Float64Array(values).sort() : sortedByInsertion(values);
  const place = share * (sorted.length - 1);
  const below = sorted[Math.floor(place)]!;
  return below + (sorted[Math.ceil(place)]! - below) * (place - Math.floor(place));
}

/** Returns a sorted copy. With few values, insertion sort is several times as quick as sorting a typed array. */
function sortedByInsertion(values: ArrayLike<number>): number[] {
  const sorted: number[] = [];
  for (let next = 0, at; next < values.length; next++) {
    for (at = next; at > 0 && sorted[at - 1]! > values[next]!; at--) sorted[at] = sorted[at - 1]!;
    sorted[at] = values[next]!;
  }
  return sorted;
}

/** Returns the middle value, or 0 if there are no values. */
export const median = (values: ArrayLike<number>): number => quantile(values, 0.5);

/** Returns the first item with the highest value, or undefined if no item has a value above -Infinity. */
export function maxBy<Item>(items: Iterable<Item>, valueOf: (item: Item) => number): Item | undefined {
  let best: Item | undefined;
  let most = -Infinity;
  for (const item of items) {
    const value = valueOf(item);
    if (value > most) [best, most] = [item, value];
  }
  return best;
}
