// Runs asynchronous work, such as storage calls, over a list with limited concurrency.

/**
 * Calls `work` for each item, with at most `width` calls in flight, and returns the results in the items' order. After
 * a failure it starts no more calls, waits for those in flight, and throws the first error.
 */
export async function concurrently<T, R>(items: readonly T[], work: (item: T) => Promise<R>, width = 16): Promise<R[]> {
  const results: R[] = [];
  const errors: unknown[] = [];
  let next = 0;
  async function workThroughItems(): Promise<void> {
    while (next < items.length && errors.length === 0) {
      const index = next++;
      try {
        results[index] = await work(items[index]!);
      } catch (error) {
        errors.push(error);
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(width, items.length) }, workThroughItems));
  if (errors.length > 0) throw errors[0];
  return results;
}
