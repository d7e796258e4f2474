// The error type for wrong usage of the command line, and the wording of errors for the terminal.
import { reasonOf } from "../shared/base/reason.js";

/**
 * An error in how the command was typed, which ends the process with status 2. The message says what to type instead.
 */
export class UsageError extends Error {
  override name = "UsageError";
}

/** Matches Node's message for a failed system call, such as `ENOENT: no such file or directory, open 'a.log'`. */
const SYSTEM_ERROR = /^E[A-Z]+: (?<cause>[^,]+), \w+(?: '(?<path>.*?)'(?: -> '.*')?)?$/s;
/** Matches an account key or a signature in a connection string or URL. */
const SECRET = /\b(AccountKey|SharedAccessSignature|sig)=[^;&\s'"]+/gi;

/** Returns an error's message on one line, without secrets, Node's error codes or the names of system calls. */
export function messageOf(error: unknown): string {
  const message = reasonOf(error);
  const { cause, path } = SYSTEM_ERROR.exec(message)?.groups ?? {};
  if (cause) return path ? `${cause}: ${path}` : cause;
  return message.replace(SECRET, "$1=…").replace(/\s*\n\s*/g, " ");
}
