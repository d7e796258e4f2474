import type { TextId } from "../payload.js";
import { embeddedBytes } from "./json.js";
import { redact, type TextKind } from "./redact.js";

/** The page's string table. It is the only way in for text from logs, and redacts all of it. */
export class Texts {
  readonly list: string[] = [];
  readonly #ids = new Map<string, number>();
  readonly #redacted = {
    name: new Map<string, string>(),
    prose: new Map<string, string>(),
    source: new Map<string, string>(),
  };

  id(raw: string | null | undefined, kind: TextKind): TextId {
    if (raw === null || raw === undefined) return null;
    let text = this.#redacted[kind].get(raw);
    if (text === undefined) this.#redacted[kind].set(raw, (text = redact(raw, kind)));
    let id = this.#ids.get(text);
    if (id === undefined) this.#ids.set(text, (id = this.list.push(text) - 1));
    return id;
  }

  /**
   * Packs with each option in turn, and keeps the first result that fits in `allowance` bytes together with the texts
   * that it adds; failing that, the last.
   */
  firstThatFits<Option, Packed>(
    options: readonly Option[],
    allowance: number,
    pack: (option: Option) => Packed,
  ): { packed: Packed; option: Option; bytes: number } {
    const known = this.list.length;
    for (let index = 0; ; index++) {
      const option = options[index]!;
      const packed = pack(option);
      const bytes = embeddedBytes([packed, this.list.slice(known)]);
      if (bytes <= allowance || index === options.length - 1) return { packed, option, bytes };
      for (const text of this.list.splice(known)) this.#ids.delete(text);
    }
  }
}
