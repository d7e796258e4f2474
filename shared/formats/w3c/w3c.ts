// The W3C extended log format: IIS, App Service, HTTPERR, FTP, Advanced Logging, CloudFront.
import { BatchBuilder } from "../../rows/builder.js";
import { UnreadableError } from "../../input/unreadable.js";
import type { Format } from "../format.js";
import { LineReader } from "../line-reader.js";
import { mostOf, withoutComments } from "../lines.js";
import { defaultFieldsFor } from "./default-layouts.js";
import type { HeaderState } from "./header.js";
import { NO_FIELDS_ADVICE, W3cParser } from "./parser.js";

const FIELDS = /^\s*#\s*fields\s*:/i;

export const w3c: Format<HeaderState> = {
  name: "W3C",

  detect(lines, settings) {
    const fieldsAt = lines.findIndex((line) => FIELDS.test(line));
    const unnamed = withoutComments(fieldsAt < 0 ? lines : lines.slice(0, fieldsAt));
    if (unnamed.length === 0) {
      const hasHeader = fieldsAt >= 0 || lines.some((line) => /^#(software|version|date):/i.test(line));
      return hasHeader ? { fields: settings.fields } : undefined;
    }

    const given = new W3cParser({ fields: settings.fields }, { warn() {} }, false);
    const trialRow = new BatchBuilder("web_requests", { rows() {} }, settings);
    const fitsGiven = mostOf(unnamed, (line) => (trialRow.dropRow(), given.parse(line, trialRow) === "row"));
    const fields = fitsGiven ? settings.fields : defaultFieldsFor(unnamed);
    if (fields !== undefined || fieldsAt >= 0) return { fields };
    if (!mostOf(unnamed, (line) => /^(\d{4}-\d\d-\d\d[ \t]+)?\d\d:\d\d:\d\d[ \t]/.test(line))) return undefined;
    const fit = settings.fields ? "neither the setting fields nor a default layout of IIS" : "no default layout of IIS";
    throw new UnreadableError(`it has no #Fields line and its rows fit ${fit}; ${NO_FIELDS_ADVICE}`);
  },

  createReader: (state, sink, settings) => new LineReader(new W3cParser(state, sink, true), sink, settings),
};

/** The same format without the kernel. */
export const plainW3c: Format<HeaderState> = {
  ...w3c,
  createReader: (state, sink, settings) => new LineReader(new W3cParser(state, sink, false), sink, settings),
};
