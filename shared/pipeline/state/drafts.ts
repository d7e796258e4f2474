import type { Storage } from "../context.js";

/** A blob's container and name in one: `results/summary.json`. */
export type Address = `${"results" | "state"}/${string}`;

/** The staged blocks of each blob, in order. */
export type StagedBlocks = Record<Address, string[]>;

export function locate(storage: Storage, address: Address): [store: Storage["state"], name: string] {
  const slash = address.indexOf("/");
  return [address.startsWith("state/") ? storage.state : storage.results, address.slice(slash + 1)];
}

/** Outputs that are stored but visible to nobody, until a journal commits them. */
export class Drafts {
  readonly blocks: StagedBlocks = {};

  constructor(private readonly storage: Storage) {}

  async append(address: Address, contents: Uint8Array | string): Promise<void> {
    const [store, name] = locate(this.storage, address);
    const block = await store.stage(name, typeof contents === "string" ? Buffer.from(contents) : contents);
    (this.blocks[address] ??= []).push(block);
  }

  addresses(): Address[] {
    return Object.keys(this.blocks) as Address[];
  }
}
