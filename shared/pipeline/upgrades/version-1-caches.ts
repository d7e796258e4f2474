// Clears away the rollup's caches of format version 1. The rollup calls this when it finds a record of that version.
//
// The rollup is the stage that merges the summaries of all logs into the result files. Format version 1 is the layout
// in which the first release stored its state.
import { collect } from "../../base/collections.js";
import { concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";

/**
 * Deletes the cached figures of each day (`digests/`) and the merged summaries of version 1, which have no checksums.
 * The rollup merges every day again, but would not overwrite all of these blobs, so some would stay for ever.
 */
export async function removeCachesOfVersion1(state: Store): Promise<void> {
  for (const prefix of ["digests/", ...[1, 2, 4, 5].map((depth) => `summaries/${depth}/`)]) {
    await concurrently(await collect(state.list(prefix)), ({ name }) => state.remove(name));
  }
}
