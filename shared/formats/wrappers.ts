// What containers, syslog, search tools and spreadsheets put around each line of a log.
import { isIP } from "node:net";
import { LIMITS } from "../base/limits.js";
import { mostOf } from "./lines.js";

interface Unwrapped {
  readonly text: string;
  /** Container runtimes cut a long line into pieces, and this is not the last of them. */
  readonly isPartial?: boolean;
}

interface Wrapper {
  /** Nothing if the line is not in this wrapper. */
  unwrap(line: string): Unwrapped | undefined;
  /** A further test of a file's first lines, where a line alone would mislead. */
  fits?(lines: readonly string[]): boolean;
}

const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)`;
const BSD_TIME = String.raw`[A-Z][a-z]{2} [ \d]?\d \d\d:\d\d:\d\d(?:\.\d+)?`;
const SYSLOG_TIME = String.raw`(?:${BSD_TIME}|${ISO_TIME}|\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)`;
/** Over TCP, the length of the message comes first. */
const PRIORITY = String.raw`(?:\d+ )?<\d+>`;
const LINE_START = String.raw`(?:\d+:)?(?:\d+\.\d+\.\d+\.\d+[ ,]|\d{4}-\d\d-\d\d\s|#\p{L}|\{")`;
const COLOUR = String.raw`(?:\x1b\[[\d;]*m)?`;
const LOG_NAME = String.raw`(?:log|\.txt|\.jsonl?|\.csv|\.gz|\.out|\.blob)[\w.-]{0,40}`;
const DOCKER_PIECE_BYTES = 16_384;

function prefix(...patterns: string[]): Wrapper {
  const pattern = new RegExp(`^(?:${patterns.join("|")})`, "u");
  return {
    unwrap(line) {
      const match = pattern.exec(line);
      return match ? { text: line.slice(match[0].length), isPartial: match.groups?.piece === "P" } : undefined;
    },
  };
}

/** In the order that they are tried. An id is stored, so it never changes. */
const WRAPPERS = {
  docker: { unwrap: dockerLine },
  spreadsheet: { unwrap: onlyCell },
  kubernetes: prefix(`${ISO_TIME} std(?:out|err) (?<piece>[FP]) ?`, String.raw`\[pod/[\w./-]+\] `),
  compose: prefix(String.raw`${COLOUR}[\w.@-]+ +\| ?${COLOUR} ?`),
  syslog: prefix(
    String.raw`(?:${PRIORITY})?${SYSLOG_TIME} (?:[\w.:-]+ ){0,2}\w[\w./@-]*(?:\[[\w.]+\])?: `,
    // rsyslog writes the tag of a file that it follows as it was given, which is often with no colon.
    String.raw`(?:${PRIORITY})?${BSD_TIME} [\w.:-]+ [A-Za-z][\w-]* `,
    String.raw`${PRIORITY}1 (?:\S+ ){5}(?:-|(?:\[[^\]]*\])+) `,
  ),
  /** `docker logs -t` and `kubectl logs --timestamps`. */
  time: prefix(`${ISO_TIME} `),
  /** grep, findstr and Select-String. A number and a space after the colon are the port of a virtual host. */
  "file-name": prefix(
    String.raw`(?:[A-Za-z]:|[.~]{0,2}/|\\\\)[^:"]{1,250}:`,
    String.raw`(?:[^:"{[|]{0,250}(?:${LOG_NAME}|\p{L}[/\\][^\s:"]{1,250})|\(standard input\)):(?!\d+ )`,
    // Any other name shows by what follows it.
    String.raw`(?=[^:]{0,250}\p{L})[^:"{[|#]{1,250}:(?=${LINE_START})`,
  ),
  "line-number": {
    ...prefix(String.raw`[1-9]\d{0,9}:`),
    fits: (lines) =>
      lines.some((line) => /^\d+:(?!\d\d:\d\d\b(?!:\d\d))/.test(line) && !isIP(line.split(/[\s,]/, 1)[0]!)),
  },
} satisfies Record<string, Wrapper>;

export type WrapperId = keyof typeof WRAPPERS;

/** The outermost wrapper that most of the lines have. */
export function wrapperOf(lines: readonly string[]): WrapperId | undefined {
  return (Object.entries(WRAPPERS) as [WrapperId, Wrapper][]).find(
    ([, wrapper]) => mostOf(lines, (line) => wrapper.unwrap(line) !== undefined) && (wrapper.fits?.(lines) ?? true),
  )?.[0];
}

/**
 * Takes off the wrappers, outermost first. A line that lacks one is left as it is. A line in pieces takes the place of
 * its last piece, and the others become blank, so that lines keep their numbers.
 * @param partial The pieces that came before these lines. No more are joined than a line may have.
 */
export function unwrap(
  wrapped: readonly string[],
  ids: readonly WrapperId[],
  partial = "",
): { lines: string[]; partial: string } {
  const lines = wrapped.map((line) => {
    let isPartial = false;
    for (const id of ids) {
      const inner = WRAPPERS[id].unwrap(line);
      line = inner?.text ?? line;
      isPartial ||= inner?.isPartial === true;
    }
    const whole = partial + line;
    partial = isPartial && whole.length <= LIMITS.lineBytes ? whole : "";
    return partial ? "" : whole;
  });
  return { lines, partial };
}

function dockerLine(line: string): Unwrapped | undefined {
  if (!line.startsWith("{") || !line.includes('"log"')) return undefined;
  try {
    const { log } = JSON.parse(line.replace(/,$/, "")) as { log?: unknown };
    if (typeof log !== "string") return undefined;
    const isPartial = !log.endsWith("\n") && Buffer.byteLength(log) >= DOCKER_PIECE_BYTES;
    return { text: log.replace(/\r?\n$/, "").replaceAll("\n", " "), isPartial };
  } catch {
    return undefined;
  }
}

/** A spreadsheet that has a whole line in one cell saves it in quotes, with its own quotes doubled. */
function onlyCell(line: string): Unwrapped | undefined {
  const end = line.lastIndexOf('"');
  if (line[0] !== '"' || end === 0 || !/^[,;\t]*$/.test(line.slice(end + 1))) return undefined;
  const cell = line.slice(1, end);
  return cell.replaceAll('""', "").includes('"') ? undefined : { text: cell.replaceAll('""', '"') };
}
