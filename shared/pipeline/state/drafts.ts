// Collects drafts: blobs that have been uploaded as staged blocks (Azure's Put Block), which no reader sees until a
// commit in journal.ts publishes them.
import type { Storage } from "../context.js";

/** A blob's container and name in one: `results/summary.json`. */
export type Address = `${"results" | "state"}/${string}`;

/** The ids of the staged blocks of each blob, in order. */
export type StagedBlocks = Record<Address, string[]>;

/** Splits an address into the store that it names and the blob's name in that store. */
export function locate(storage: Storage, address: Address): [store: Storage["state"], name: string] {
  const slash = address.indexOf("/");
  return [address.startsWith("state/") ? storage.state : storage.results, address.slice(slash + 1)];
}

/** Stages outputs, and collects the ids of their blocks for a commit. */
export class Drafts {
  readonly blocks: StagedBlocks = {};

  constructor(private readonly storage: Storage) {}

  /** Stages one more block at the end of a blob. */
  async append(address: Address, contents: Uint8Array | string): Promise<void> {
    const [store, name] = locate(this.storage, address);
    const block = await store.stage(name, typeof contents === "string" ? Buffer.from(contents) : contents);
    (this.blocks[address] ??= []).push(block);
  }

  /** Returns the addresses of the blobs that have staged blocks. */
  addresses(): Address[] {
    return Object.keys(this.blocks) as Address[];
  }
}
