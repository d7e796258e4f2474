// Detects signatures and tokens in logged URLs while the setting `scrub`, which would remove them, is off. It changes
// nothing, and only lets the caller warn the user that the results may hold secrets.
import type { Batch } from "../batch.js";
import type { Dictionary } from "../dictionary.js";
import { ByteList } from "../growable.js";
import { hasSignatureOrToken, NAME_ENDINGS } from "./secrets.js";

export const SECRETS_WARNING =
  "a URL holds a SAS signature or a token, which the results may now hold too; to keep secrets out, set scrub (--scrub)";

const bytes = new ByteList();

/** Returns whether a buffer of many values holds a secret. One search is much faster than one for each value. */
const hasSecretIn = (list: ByteList): boolean => hasSignatureOrToken(list.bytes.toString("latin1", 0, list.length));

export class SecretWatch {
  #hasSeen = false;

  /** Searches the URL columns of a batch of parsed rows. A column that has none of `NAME_ENDINGS` is skipped. */
  add(batch: Batch): void {
    if (this.#hasSeen) return;
    bytes.length = 0;
    for (const column of ["query", "url", "data"] as const) {
      const text = batch.text(column);
      if (!NAME_ENDINGS.every((ending) => text?.lacks?.(ending, batch.length))) text?.appendTo(bytes, 0, batch.length);
    }
    this.#hasSeen = hasSecretIn(bytes);
  }

  /**
   * Returns whether `add` has found a secret, or `distinct` holds one.
   * @param distinct The distinct values of the columns that `add` does not search. Those columns repeat so much that it
   * is cheaper to search each value once.
   */
  hasSeenAny(distinct: readonly Dictionary[]): boolean {
    return this.#hasSeen || distinct.some(({ entries }) => hasSecretIn(entries));
  }
}
