// One change to one blob, which any worker can try any number of times, and which takes effect once.
import { ConflictError, type Expected } from "../../store/store.js";
import type { Storage } from "../context.js";
import { type Address, locate } from "./drafts.js";
import { unlessOvertaken } from "./records.js";

/** Publishes `blocks`, writes, or else deletes, but only over the version that was there before the commit. */
export interface Step {
  readonly address: Address;
  readonly blocks?: readonly string[] | undefined;
  /** It is written in one call, from the memory of the worker that committed. No other can take it. */
  readonly isDirect?: boolean | undefined;
  readonly expected: Expected;
  /** The version was remembered or assumed, to save a call. */
  readonly isUnchecked?: boolean | undefined;
}

export type StepResult =
  /** The version is known if this worker took the step. */
  | { readonly outcome: "taken"; readonly version?: Expected }
  /** Staged blocks expire, and anyone can delete a result blob. */
  | { readonly outcome: "lost" }
  /** Either another worker took the step, or the blob never had the version expected. */
  | { readonly outcome: "doubtful" };

export async function currentVersionOf(storage: Storage, address: Address): Promise<Expected> {
  const [store, name] = locate(storage, address);
  return (await store.stat(name))?.version ?? null;
}

/** @param contents Those of a direct step, if this worker has them. */
export async function takeStep(storage: Storage, step: Step, contents?: Uint8Array): Promise<StepResult> {
  const { address, blocks, isDirect, expected, isUnchecked } = step;
  const [store, name] = locate(storage, address);
  if (isDirect && !contents) {
    // A new version shuts out the worker that has the contents, should it only have stalled.
    const blob = await store.read(name);
    if (blob?.version === expected) await unlessOvertaken(store.write(name, blob.bytes, expected));
    return { outcome: "lost" };
  }
  try {
    if (contents) return { outcome: "taken", version: await store.write(name, contents, expected) };
    if (blocks) return { outcome: "taken", version: await store.publish(name, blocks, expected) };
    await store.remove(name, expected!);
    return { outcome: "taken", version: null };
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    const current = await currentVersionOf(storage, address);
    return { outcome: current === null || current === expected ? "lost" : isUnchecked ? "doubtful" : "taken" };
  }
}
