import { createCipheriv, createHash, type Hash } from "node:crypto";
import type { Block } from "../input/blocks.js";

// Any fixed key will do: the aim is to notice a change, and whoever could forge one owns the log anyway.
const KEY = Buffer.alloc(16, 1);
const NONCE = Buffer.alloc(12);

/** Tells whether a segment is the same as before. */
export class Checksum {
  readonly #hash: Hash;

  /** @param context All that the segment's outputs depend on besides its text. */
  constructor(context: unknown) {
    this.#hash = createHash("sha256").update(JSON.stringify(context));
  }

  add({ bytes, length }: Block): void {
    // GMAC is the quickest 128-bit hash that Node has: several times SHA-256, which took a sixth of a run.
    const gmac = createCipheriv("aes-128-gcm", KEY, NONCE).setAAD(bytes);
    gmac.final();
    this.#hash.update(`${length}:`).update(gmac.getAuthTag());
  }

  /** The end of the text matters, because it cuts off a record that spans lines. */
  finish(isLast: boolean): string {
    return this.#hash.update(`${isLast}`).digest("base64url");
  }
}
