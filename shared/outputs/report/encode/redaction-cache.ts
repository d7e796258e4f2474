// Caches the results of redact.ts, which removes private values from logged text, while the report's JSON is encoded.
import type { RedactedText } from "../payload.js";
import { redact, type TextKind } from "./redact.js";

/** Redacts each text once, however many of the report's tables hold it. */
export class RedactionCache {
  readonly #known = new Map<TextKind, Map<string, RedactedText>>();

  /** Returns the redacted form of `raw`, from the cache if possible. */
  redact(raw: string, kind: TextKind): RedactedText {
    let known = this.#known.get(kind);
    if (!known) {
      known = new Map<string, RedactedText>();
      this.#known.set(kind, known);
    }
    let text = known.get(raw);
    if (text === undefined) {
      text = redact(raw, kind);
      known.set(raw, text);
    }
    return text;
  }
}
