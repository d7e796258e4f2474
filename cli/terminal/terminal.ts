// The functions through which every command prints. Results go to standard output, and notes, warnings and errors to
// standard error. Control characters are escaped, so that text from a log cannot send commands to the terminal.
import { once } from "node:events";

/** Characters that a terminal obeys: control codes, and the marks that reorder or break a line. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
/** The ANSI codes that turn each text style on and off. */
const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], yellow: [33, 39] } as const;

/** Returns the text with line breaks and other control characters written as escapes, such as `\x1b`. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** Replaces the control characters in JSON text with `\uXXXX` escapes, which keeps the JSON valid. */
export const escapeJson = (json: string): string =>
  json.replace(CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** Whether the stream is a terminal that understands ANSI codes. */
export const isInteractive = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== "dumb";

/** Wraps the text in the ANSI codes of a style, unless the stream is no terminal or `NO_COLOR` is set. */
export function styled(style: keyof typeof STYLES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const [on, off] = STYLES[style];
  return isInteractive(stream) && !process.env.NO_COLOR ? `\x1b[${on}m${text}\x1b[${off}m` : text;
}

/** Writes text to standard output without escaping it, and waits while a slow reader catches up. */
export async function print(text: string): Promise<void> {
  if (process.stdout.write(text) || process.stdout.destroyed) return;
  await once(process.stdout, "drain").catch(() => {});
}

/** Prints one line of information to standard error. */
export function printNote(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** Prints one line to standard error, marked as a warning. */
export function warn(text: string): void {
  process.stderr.write(`${styled("yellow", "warning:", process.stderr)} ${printable(text)}\n`);
}

/** Prints one line to standard error, marked as an error. The exit status does not change. */
export function printError(text: string): void {
  process.stderr.write(`${styled("red", "error:", process.stderr)} ${printable(text)}\n`);
}

/** Prints an error, and makes the process end with status 1 when the rest of its work is done. */
export function fail(text: string): void {
  printError(text);
  process.exitCode = 1;
}
