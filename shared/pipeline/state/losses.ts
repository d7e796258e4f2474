// Outputs that a receipt names, and that are missing or damaged. Reading the source again makes them anew.
import { groupBy } from "../../base/concurrently.js";
import type { Storage } from "../context.js";
import { readVerified } from "./checked-blobs.js";
import { type Address, locate } from "./drafts.js";
import { holdsHashes } from "./log.js";
import { openReceipt, outputsOf, readReceipt } from "./receipt.js";
import { readLeaf } from "./stored-summaries.js";
import { isLeaf, nodeNameOf, pathOfNode, sourceIdOfLeaf } from "./tree.js";

/** Most leaves that have gone were withdrawn by their sources, and that is no loss. */
export async function reportLostLeaves(storage: Storage, paths: readonly string[]): Promise<void> {
  for (const [id, ofSource] of groupBy(paths, sourceIdOfLeaf)) {
    const receipt = (await readReceipt(storage.state, id))?.content;
    const named = new Set(outputsOf(receipt?.reading));
    const suspects = ofSource.map((path): Address => `state/${nodeNameOf(path)}`).filter((leaf) => named.has(leaf));
    if (receipt && suspects.length > 0) await reportLost(storage, receipt.source, suspects);
  }
}

/** Has the source read again, if any of the suspects is indeed lost. */
export async function reportLost(storage: Storage, source: string, suspects: readonly Address[]): Promise<void> {
  // Opening the receipt finishes its plan, so whatever it names must be there afterwards.
  const journal = await openReceipt(storage, source);
  const { reading, unsettled, lost: known = [] } = journal.value ?? {};
  const named = new Set(outputsOf(reading));
  const lost = new Set(known);
  for (const address of suspects) if (named.has(address) && !(await isSound(storage, address))) lost.add(address);
  if (lost.size > known.length)
    await journal.save({ source, reading, unsettled, lost: [...lost], reread: "outputsLost" });
  if (lost.size > 0) await storage.ingestQueue.send({ source });
}

async function isSound(storage: Storage, address: Address): Promise<boolean> {
  const [store, name] = locate(storage, address);
  if (isLeaf(address)) return (await readLeaf(store, pathOfNode(name))) !== undefined;
  return (await (holdsHashes(address) ? readVerified(store, name) : store.stat(name))) !== undefined;
}
