// Handles outputs that a source's receipt names, but that are missing or damaged. Any stage that notices such a loss
// calls these functions, and the source is queued to be read again, which makes them anew.
//
// A source is one input file or blob, and its receipt is the stored record of what has been done with it. Outputs are
// the blobs made from a source's lines: tables, extracts, summaries and line hashes. A segment is a run of a log's
// lines that is parsed and stored as a unit.
import { groupBy } from "../../base/collections.js";
import type { Storage } from "../context.js";
import { readVerified } from "./checked-blobs.js";
import { type Address, locate } from "./drafts.js";
import { holdsHashes } from "./log.js";
import { openReceipt, outputsOf, readReceipt } from "./receipt.js";
import { readLeaf } from "./stored-summaries.js";
import { isLeaf, nodeNameOf, pathOfNode, sourceIdOfLeaf } from "./tree.js";

/**
 * Reports missing leaves (summaries of one segment and day) to their sources. A leaf that its receipt no longer names
 * was deleted on purpose, and is ignored.
 */
export async function reportLostLeaves(storage: Storage, paths: readonly string[]): Promise<void> {
  for (const [id, ofSource] of groupBy(paths, sourceIdOfLeaf)) {
    const receipt = (await readReceipt(storage.state, id))?.content;
    const named = new Set(outputsOf(receipt?.reading));
    const suspects = ofSource.map((path): Address => `state/${nodeNameOf(path)}`).filter((leaf) => named.has(leaf));
    if (receipt && suspects.length > 0) await reportLost(storage, receipt.source, suspects);
  }
}

/** Checks the suspected outputs. If any is indeed lost, it records that in the receipt and queues the source. */
export async function reportLost(storage: Storage, source: string, suspects: readonly Address[]): Promise<void> {
  // Opening the receipt finishes any committed writes, so an output that is missing afterwards is really lost.
  const journal = await openReceipt(storage, source);
  const { reading, unsettled, lost: known = [] } = journal.value ?? {};
  const named = new Set(outputsOf(reading));
  const lost = new Set(known);
  for (const address of suspects) if (named.has(address) && !(await isIntact(storage, address))) lost.add(address);
  if (lost.size > known.length)
    await journal.save({ source, reading, unsettled, lost: [...lost], reread: "outputsLost" });
  if (lost.size > 0) await storage.ingestQueue.send({ source });
}

/** Whether an output exists. A leaf or a blob of line hashes must also match its checksum. */
async function isIntact(storage: Storage, address: Address): Promise<boolean> {
  const [store, name] = locate(storage, address);
  if (isLeaf(address)) return (await readLeaf(store, pathOfNode(name))) !== undefined;
  return (await (holdsHashes(address) ? readVerified(store, name) : store.stat(name))) !== undefined;
}
