/** A small seeded generator (a 32-bit counter through an integer hash). */
export function seeded(seed) {
  let counter = Math.imul(seed + 1, 0x9e3779b1);
  function next() {
    let x = (counter = (counter + 0x7f4a7c15) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x7feb352d);
    x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
    return ((x ^ (x >>> 16)) >>> 0) / 2 ** 32;
  }
  const below = (limit) => Math.floor(next() * limit);
  return { next, below, chance: (share) => next() < share, pick: (items) => items[below(items.length)] };
}
