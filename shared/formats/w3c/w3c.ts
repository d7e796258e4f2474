// Detects the W3C extended log format, which IIS, App Service, HTTPERR, IIS's FTP service, Advanced Logging and
// CloudFront write. parser.ts parses the lines.
//
// The "state" is what the parser knows from the header lines, such as the field names. A "default layout" is a list of
// fields that IIS writes unless it is configured otherwise.
import { BatchBuilder } from "../../rows/builder.js";
import { UnreadableError } from "../../input/unreadable.js";
import type { Settings } from "../../base/settings.js";
import { type Format, Rejection } from "../format.js";
import { LineReader } from "../line-reader.js";
import { isTrueOfMost, withoutComments } from "../lines.js";
import { findDefaultFields } from "./default-layouts.js";
import type { HeaderState } from "./header.js";
import { NO_FIELDS_ADVICE, NO_WEB_LOG, W3cParser } from "./parser.js";

const FIELDS = /^\s*#\s*fields\s*:/i;

/** The number of lines that detection parses, to see whether the file is a web log. */
const TRIAL_LINES = 30;
/**
 * Matches a row of IIS's SMTP service. Its log has the same fields as a web log, so only the values tell them apart.
 */
const MAIL = /(^| )(SMTPSVC\d|OutboundConnection(Command|Response)|EHLO|HELO|MAIL|RCPT|DATA|BDAT|RSET)( |$)/;

/** The W3C format, as registry.ts lists it. `detect` throws for a W3C log that is not from a web server. */
export const w3c: Format<HeaderState> = {
  name: "W3C",

  detect(lines, settings) {
    const state = findStartState(lines, settings);
    if (!state) return undefined;
    const first = lines.slice(0, TRIAL_LINES);
    const { rejections, parser } = parseOnTrial(first, state, settings);
    const rows = withoutComments(first);
    if (rows.length > 0 && rejections.filter((reason) => reason === NO_WEB_LOG).length === rows.length) {
      throw new UnreadableError(NO_WEB_LOG);
    }
    if (isTrueOfMost(rows, (line) => MAIL.test(line)))
      throw new UnreadableError("it is no web log but a mail server's");
    return parser.state().hasFractions ? { ...state, hasFractions: true } : state;
  },

  createReader: (state, sink, settings) => new LineReader(new W3cParser(state, sink, settings), sink, settings),
};

/**
 * Returns the state in which to start reading, or undefined if the lines are not W3C. Rows that come before any
 * `#Fields` line are read with the setting `fields` if at least half of them fit it, and else with a default layout of
 * IIS.
 * @throws UnreadableError if the rows look like W3C but their fields cannot be determined.
 */
function findStartState(lines: readonly string[], settings: Settings): HeaderState | undefined {
  const fieldsAt = lines.findIndex((line) => FIELDS.test(line));
  const unnamed = withoutComments(fieldsAt < 0 ? lines : lines.slice(0, fieldsAt));
  const given = { fields: settings.fields };
  if (unnamed.length === 0) {
    return fieldsAt >= 0 || lines.some((line) => /^#(software|version|date):/i.test(line)) ? given : undefined;
  }

  if (parseOnTrial(unnamed, given, settings).rejections.length * 2 <= unnamed.length) return given;
  const fields = findDefaultFields(unnamed);
  if (fields !== undefined || fieldsAt >= 0) return { fields };
  if (!isTrueOfMost(unnamed, (line) => /^(\d{4}-\d\d-\d\d[ \t]+)?\d\d:\d\d:\d\d[ \t]/.test(line))) return undefined;
  const fit = settings.fields ? "neither the setting fields nor a default layout of IIS" : "no default layout of IIS";
  throw new UnreadableError(`it has no #Fields line and its rows fit ${fit}; ${NO_FIELDS_ADVICE}`);
}

/**
 * Parses the lines and discards the rows. Returns the reason for each rejected line, and the parser in its end state.
 */
function parseOnTrial(
  lines: readonly string[],
  state: HeaderState,
  settings: Settings,
): { rejections: string[]; parser: W3cParser } {
  const parser = new W3cParser(state, { warn() {} }, settings);
  const row = new BatchBuilder("web_requests", { rows() {} }, settings);
  const rejections = lines.flatMap((line) => {
    const outcome = parser.parse(line, row);
    row.dropRow();
    return outcome instanceof Rejection ? [outcome.reason] : [];
  });
  return { rejections, parser };
}
