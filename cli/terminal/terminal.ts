// Results go to standard output and all else to standard error. Text from logs never acts on the terminal.
import { once } from "node:events";

/** Characters that a terminal obeys: control codes, and the marks that reorder or break a line. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const STYLES = { bold: [1, 22], dim: [2, 22], red: [31, 39], yellow: [33, 39] } as const;

/** The text on one line, with whatever a terminal would obey spelled out: `\x1b`. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
  });
}

/** The same for JSON text, which has only one form of escape. */
export const escapeJson = (json: string): string =>
  json.replace(CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

export const isInteractive = (stream: NodeJS.WriteStream): boolean => stream.isTTY && process.env.TERM !== "dumb";

export function styled(style: keyof typeof STYLES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const [on, off] = STYLES[style];
  return isInteractive(stream) && !process.env.NO_COLOR ? `\x1b[${on}m${text}\x1b[${off}m` : text;
}

/** Writes to standard output as it is, and waits while a slow reader catches up. */
export async function print(text: string): Promise<void> {
  if (process.stdout.write(text) || process.stdout.destroyed) return;
  await once(process.stdout, "drain").catch(() => {});
}

export function printNote(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${styled("yellow", "warning:", process.stderr)} ${printable(text)}\n`);
}

export function printError(text: string): void {
  process.stderr.write(`${styled("red", "error:", process.stderr)} ${printable(text)}\n`);
}

/** Prints an error, and makes the process end with status 1 when the rest of its work is done. */
export function fail(text: string): void {
  printError(text);
  process.exitCode = 1;
}
