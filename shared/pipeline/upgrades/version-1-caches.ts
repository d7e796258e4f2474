// Clears away the rollup's caches of format version 1. The rollup calls this when it finds a record of that version.
import { collect } from "../../base/collections.js";
import { concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";

/**
 * Deletes the digests and merged summaries of version 1, which have no checksums. Every day is merged again, but some
 * of these blobs would never be replaced.
 */
export async function removeCachesOfVersion1(state: Store): Promise<void> {
  for (const prefix of ["digests/", ...[1, 2, 4, 5].map((depth) => `summaries/${depth}/`)]) {
    await concurrently(await collect(state.list(prefix)), ({ name }) => state.remove(name));
  }
}
