// How ingest tells rollup what to do: a stored note for each change, and a message now and then.
import { randomUUID } from "node:crypto";
import type { Storage } from "./context.js";
import type { Address } from "./drafts.js";
import { readRecord, writeRecord } from "./state.js";
import { ancestorOf, isLeaf, LEAF_DEPTH, pathOfNode } from "./tree.js";

export const CHANGES = "changes/";
const NEXT_ROLLUP = "next-rollup.json";

export interface Change {
  /** The parents of the leaves that were written or deleted. */
  readonly paths: readonly string[];
}

export async function noteChange(storage: Storage, changed: readonly Address[]): Promise<void> {
  const paths = new Set(changed.filter(isLeaf).map((leaf) => ancestorOf(pathOfNode(leaf), LEAF_DEPTH - 1)));
  if (paths.size === 0) return;
  await writeRecord(storage.state, `${CHANGES}${randomUUID()}.json`, { paths: [...paths] } satisfies Change);
  await requestRollup(storage);
}

/** Sends a delayed message, unless one is on its way that cannot be handled before now. */
export async function requestRollup({ state, rollupQueue, now, rollupDelaySeconds }: Storage): Promise<void> {
  if (rollupDelaySeconds === 0) return rollupQueue.send({});
  const next = await readRecord<{ notBefore: number }>(state, NEXT_ROLLUP);
  // A quarter of the delay allows for clocks that differ. If they differ by more, the sweep finds the note.
  if (next && now() + rollupDelaySeconds * 250 < next.value.notBefore) return;
  const notBefore = now() + rollupDelaySeconds * 1000;
  await rollupQueue.send({}, rollupDelaySeconds);
  await writeRecord(state, NEXT_ROLLUP, { notBefore });
}
