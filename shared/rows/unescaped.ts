// Undoes the escaping in a text, for masking.ts and the scrubber. One search then finds an address or a secret however
// it was escaped, and can still edit it in the original text.

/** A part of a text, from `start` up to but not including `end`. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/**
 * The most layers of escaping that are undone, which keeps the work linear. It is enough for JSON inside JSON, in a URL
 * that is itself in a URL.
 */
const MAX_LAYERS = 8;

/**
 * Matches escapes of ASCII characters: percent, backslash and HTML. The `\t` of `Software\token` is not matched,
 * because decoding it would hide the name `token` from the search for secrets.
 */
const ESCAPE =
  /%([0-7][\da-f])|(?:\\u00|%u00|\\x)([0-7][\da-f])|&#x0{0,2}([0-7]?[\da-f]);|&#(\d{1,3});|\\(?!token)([\\"'/nrt])|&(quot|apos|amp|lt|gt);/gi;

/**
 * Matches a doubled quote, which is how CSV escapes one. In `"""word`, the first quote opens the cell, so only the
 * other two match.
 */
const DOUBLED_QUOTE = /""(?!"\w)/g;
/**
 * Matches evidence that a text doubles its quotes: two quotes before a word or an escape. Elsewhere, two quotes may be
 * an empty string.
 */
const SIGN_OF_DOUBLING = /(?<![\\"])""[\w\\]|\\""\w/;

const CONTROL_CHARACTERS: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
const ENTITIES: Record<string, string> = { quot: '"', apos: "'", amp: "&", lt: "<", gt: ">" };

/**
 * Returns the character that an escape stands for, or undefined if the match is no real escape, such as the `\T` in
 * `C:\Temp`.
 */
function decodeEscape([, percent, hex, hexEntity, decimal, escaped, entity]: RegExpExecArray): string | undefined {
  if (entity) return ENTITIES[entity.toLowerCase()];
  if (escaped) return /[A-Z]/.test(escaped) ? undefined : (CONTROL_CHARACTERS[escaped] ?? escaped);
  return String.fromCharCode(decimal ? Number(decimal) : parseInt((percent ?? hex ?? hexEntity)!, 16));
}

/** A text with every layer of escaping undone, and where each of its characters came from. */
export class Unescaped {
  text: string;
  /** The offset in the original of each character, and of the end. It is undefined if nothing was escaped. */
  #offsets: Int32Array | undefined;
  #percentDepths: Uint8Array | undefined;

  constructor(readonly original: string) {
    this.text = original;
    for (let layer = 0; layer < MAX_LAYERS; layer++) {
      if (this.text.includes('""') && SIGN_OF_DOUBLING.test(this.text)) this.#undoLayer(DOUBLED_QUOTE, () => '"');
      if (!this.#undoLayer(ESCAPE, decodeEscape)) break;
    }
  }

  /** Converts a span of `text` to the span of the original that it came from. */
  originalSpan(start: number, end: number): Span {
    return { start: this.#offsets?.[start] ?? start, end: this.#offsets?.[end] ?? end };
  }

  /** Returns a character as the original writes it, such as `%22` for a quote. */
  spellingAt(at: number): string {
    const { start, end } = this.originalSpan(at, at + 1);
    return this.original.slice(start, end);
  }

  /** Returns how many times a character was percent-encoded. */
  percentDepthAt(at: number): number {
    return this.#percentDepths?.[at] ?? 0;
  }

  /** Decodes every match of `pattern` once, and returns whether that changed the text. */
  #undoLayer(pattern: RegExp, decode: (escape: RegExpExecArray) => string | undefined): boolean {
    const { text } = this;
    pattern.lastIndex = 0;
    let escape = pattern.exec(text);
    if (!escape) return false;

    const offsets = new Int32Array(text.length + 1);
    const depths = new Uint8Array(text.length + 1);
    let decoded = "";
    let read = 0;
    let written = 0;
    const copyPositions = (end: number): void => {
      for (; read < end; read++, written++) {
        offsets[written] = this.#offsets?.[read] ?? read;
        depths[written] = this.percentDepthAt(read);
      }
    };
    for (; escape; escape = pattern.exec(text)) {
      const character = decode(escape);
      if (character === undefined) continue;
      decoded += text.slice(read, escape.index) + character;
      copyPositions(escape.index + 1);
      if (escape[0].startsWith("%")) depths[written - 1]!++;
      read = pattern.lastIndex;
    }
    this.text = decoded + text.slice(read);
    copyPositions(text.length + 1);
    this.#offsets = offsets;
    this.#percentDepths = depths;
    return this.text.length < text.length;
  }
}
