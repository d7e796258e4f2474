// Finds which of many expected blobs are missing, in few storage calls. The audit uses it to notice deleted blobs.
import { concurrently } from "../../base/concurrently.js";
import { groupBy } from "../../base/collections.js";
import type { Storage } from "../context.js";
import { type Address, locate } from "../state/drafts.js";

/**
 * The maximum number of blobs to list in one folder, which is twenty pages. Expected blobs that have not appeared by
 * then are looked up one by one, so that a huge folder is never listed in full.
 */
export const MAX_LISTED = 100_000;

/** Lists each top-level folder that should hold some of the blobs, and looks up those that the listing lacks. */
export async function findMissing(storage: Storage, expected: readonly Address[]): Promise<Set<Address>> {
  const unseen = new Set(expected);
  const folderOf = (address: Address): Address => /^\w+\/[^/]*\/?/.exec(address)![0] as Address;
  for (const [folder, inFolder] of groupBy(unseen, folderOf)) {
    const [store, prefix] = locate(storage, folder);
    let sought = inFolder.length;
    let listed = 0;
    for await (const { name } of store.list(prefix)) {
      if (unseen.delete((folder + name.slice(prefix.length)) as Address)) sought--;
      if (sought === 0 || ++listed === MAX_LISTED) break;
    }
  }
  const missing = await concurrently([...unseen], async (address) => {
    const [store, name] = locate(storage, address);
    return (await store.stat(name)) ? [] : [address];
  });
  return new Set(missing.flat());
}
