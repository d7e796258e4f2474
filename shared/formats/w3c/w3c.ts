// The W3C extended log format: IIS, App Service, HTTPERR, FTP, Advanced Logging, CloudFront.
import { BatchBuilder } from "../../rows/builder.js";
import { UnreadableError } from "../../input/unreadable.js";
import type { Settings } from "../../base/settings.js";
import { type Format, Rejection } from "../format.js";
import { LineReader } from "../line-reader.js";
import { mostOf, withoutComments } from "../lines.js";
import { defaultFieldsFor } from "./default-layouts.js";
import type { HeaderState } from "./header.js";
import { NO_FIELDS_ADVICE, NO_WEB_LOG, W3cParser } from "./parser.js";

const FIELDS = /^\s*#\s*fields\s*:/i;

const TRIAL_LINES = 30;
/** IIS's SMTP service has the fields of a web log. */
const MAIL = /(^| )(SMTPSVC\d|OutboundConnection(Command|Response)|EHLO|HELO|MAIL|RCPT|DATA|BDAT|RSET)( |$)/;

export const w3c: Format<HeaderState> = {
  name: "W3C",

  detect(lines, settings) {
    const state = startStateOf(lines, settings);
    if (!state) return undefined;
    const first = lines.slice(0, TRIAL_LINES);
    const { rejections, parser } = trial(first, state, settings);
    const rows = withoutComments(first);
    if (rows.length > 0 && rejections.filter((reason) => reason === NO_WEB_LOG).length === rows.length) {
      throw new UnreadableError(NO_WEB_LOG);
    }
    if (mostOf(rows, (line) => MAIL.test(line))) throw new UnreadableError("it is no web log but a mail server's");
    return parser.state().hasFractions ? { ...state, hasFractions: true } : state;
  },

  createReader: (state, sink, settings) => new LineReader(new W3cParser(state, sink, settings), sink, settings),
};

function startStateOf(lines: readonly string[], settings: Settings): HeaderState | undefined {
  const fieldsAt = lines.findIndex((line) => FIELDS.test(line));
  const unnamed = withoutComments(fieldsAt < 0 ? lines : lines.slice(0, fieldsAt));
  const given = { fields: settings.fields };
  if (unnamed.length === 0) {
    return fieldsAt >= 0 || lines.some((line) => /^#(software|version|date):/i.test(line)) ? given : undefined;
  }

  if (trial(unnamed, given, settings).rejections.length * 2 <= unnamed.length) return given;
  const fields = defaultFieldsFor(unnamed);
  if (fields !== undefined || fieldsAt >= 0) return { fields };
  if (!mostOf(unnamed, (line) => /^(\d{4}-\d\d-\d\d[ \t]+)?\d\d:\d\d:\d\d[ \t]/.test(line))) return undefined;
  const fit = settings.fields ? "neither the setting fields nor a default layout of IIS" : "no default layout of IIS";
  throw new UnreadableError(`it has no #Fields line and its rows fit ${fit}; ${NO_FIELDS_ADVICE}`);
}

function trial(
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
