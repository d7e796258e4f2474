import { reasonOf } from "../shared/base/reason.js";

/** The command was typed wrongly, and the process ends with status 2. The message says what to type instead. */
export class UsageError extends Error {
  override name = "UsageError";
}

const SYSTEM_ERROR = /^E[A-Z]+: (?<cause>[^,]+), \w+(?: '(?<path>.*?)'(?: -> '.*')?)?$/s;
const SECRET = /\b(AccountKey|SharedAccessSignature|sig)=[^;&\s'"]+/gi;

/** An error in one line, without secrets, Node's codes and the names of system calls. */
export function messageOf(error: unknown): string {
  const message = reasonOf(error);
  const { cause, path } = SYSTEM_ERROR.exec(message)?.groups ?? {};
  if (cause) return path ? `${cause}: ${path}` : cause;
  return message.replace(SECRET, "$1=…").replace(/\s*\n\s*/g, " ");
}
