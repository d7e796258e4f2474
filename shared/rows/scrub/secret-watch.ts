// Notices secrets on their way into the results, for those who have not set `scrub`.
import type { Batch } from "../batch.js";
import type { Dictionary } from "../dictionary.js";
import { ByteList } from "../growable.js";
import { hasSignatureOrToken, NAME_ENDINGS } from "./secrets.js";

export const SECRETS_WARNING =
  "a URL holds a SAS signature or a token, which the results may now hold too; to keep secrets out, set scrub (--scrub)";

const bytes = new ByteList();

/** Searches many values as one text, which takes a small part of the time that a string for each would. */
const hasSecretIn = (list: ByteList): boolean => hasSignatureOrToken(list.bytes.toString("latin1", 0, list.length));

export class SecretWatch {
  #hasSeen = false;

  add(batch: Batch): void {
    if (this.#hasSeen) return;
    bytes.length = 0;
    for (const column of ["query", "url", "data"] as const) {
      const text = batch.text(column);
      if (!NAME_ENDINGS.every((ending) => text?.lacks?.(ending, batch.length))) text?.appendTo(bytes, 0, batch.length);
    }
    this.#hasSeen = hasSecretIn(bytes);
  }

  /** @param distinct The values of the other columns, which repeat too much to be searched in every row. */
  hasSeenAny(distinct: readonly Dictionary[]): boolean {
    return this.#hasSeen || distinct.some(({ entries }) => hasSecretIn(entries));
  }
}
