// The W3C extended log format: IIS, App Service, HTTPERR, FTP, Advanced Logging, CloudFront.
import { UnreadableError } from "../../input/unreadable.js";
import type { Format } from "../format.js";
import { mostOf, withoutComments } from "../lines.js";
import { defaultFieldsFor } from "./default-layouts.js";
import { Header, type HeaderState } from "./header.js";
import { Kernel } from "./kernel.js";
import { NO_FIELDS_ADVICE, parseRow } from "./plain-row.js";
import { W3cReader } from "./reader.js";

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

    const given = new Header({ fields: settings.fields });
    const fields = mostOf(unnamed, (line) => "time" in parseRow(line, given))
      ? settings.fields
      : defaultFieldsFor(unnamed);
    if (fields !== undefined || fieldsAt >= 0) return { fields };
    if (!mostOf(unnamed, (line) => /^(\d{4}-\d\d-\d\d[ \t]+)?\d\d:\d\d:\d\d[ \t]/.test(line))) return undefined;
    const fit = settings.fields ? "neither the setting fields nor a default layout of IIS" : "no default layout of IIS";
    throw new UnreadableError(`it has no #Fields line and its rows fit ${fit}; ${NO_FIELDS_ADVICE}`);
  },

  createReader: (state, sink, settings) => new W3cReader(state, sink, settings, Kernel.shared),
};

/** The same format without the kernel. */
export const plainW3c: Format<HeaderState> = {
  ...w3c,
  createReader: (state, sink, settings) => new W3cReader(state, sink, settings, undefined),
};
