import type { Text } from "../payload.js";
import { redact, type TextKind } from "./redact.js";

/** Redacts each text once, however many rankings and levels of detail hold it. */
export class Texts {
  readonly #known = new Map<TextKind, Map<string, Text>>();

  of(raw: string, kind: TextKind): Text {
    let known = this.#known.get(kind);
    if (!known) this.#known.set(kind, (known = new Map<string, Text>()));
    let text = known.get(raw);
    if (text === undefined) known.set(raw, (text = redact(raw, kind)));
    return text;
  }
}
