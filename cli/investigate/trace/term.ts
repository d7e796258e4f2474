// Turns what the user asks to trace into a search: for an IP address in any spelling, or else for an id or a user.
import ipaddr from "ipaddr.js";
import { addressIn } from "../../../shared/rows/addresses.js";
import { parseIds, patternOfValue } from "./ids.js";
import type { LogRow } from "./rows.js";

export interface Term {
  /** What was searched, to complete the sentence "It was looked for …". */
  readonly places: string;
  /** Regular expressions, of which the raw text of every matching row has one. */
  readonly patterns: readonly string[];
  /** The term as an id, if `matches` accepts it in every field, so that following it would find no more rows. */
  readonly coveredId?: string | undefined;
  matches(row: LogRow): boolean;
}

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Matches a term that is worth finding in fields of any name. `alice` or `200` would be there by coincidence. */
const SPECIFIC_TERM = /^(?=.*\d)[^\s@\\]{6,}$|^[\w+/=-]{16,}$/;

export function parseTerm(text: string): Term {
  const address = parseAddress(text);
  return address ? toAddressTerm(address) : toIdOrUserTerm(text);
}

function toIdOrUserTerm(text: string): Term {
  const parts = parseIds(text, "correlation");
  // A whole header is found by its operation id. Its span id might also be that of another operation's step.
  const id = (parts.find(({ role }) => role === "operation") ?? parts[0])?.value;
  const inAnyField = SPECIFIC_TERM.test(text);
  const user = text.toLowerCase();
  return {
    places:
      "as a whole value among users, operation and request ids, and " +
      (inAnyField ? "all extra fields, query parameters and custom dimensions" : "correlation fields"),
    patterns: [text, id ?? text].map(patternOfValue),
    coveredId: inAnyField ? id : undefined,
    matches: (row) =>
      row.users.some((name) => name.toLowerCase() === user) ||
      row.ids.some(({ value, role }) => value === id && (inAnyField || role !== "unnamed")),
  };
}

function toAddressTerm(address: Address): Term {
  const wanted = address.toString();
  const isInList = (list: string): boolean =>
    list.split(/(?:[\s,;+"=]|%20)+/).some((entry) => parseAddress(entry)?.toString() === wanted);
  return {
    places: "in client_ip, forwarded_for and telemetry's client address, where an address may have been masked",
    patterns: listAddressPatterns(address),
    matches: (row) => row.addresses.some(isInList),
  };
}

/** Parses an address that may have brackets, a port, a zone or leading zeros. IPv4 inside IPv6 is returned as IPv4. */
function parseAddress(text: string): Address | undefined {
  const bare = addressIn(text)
    ?.replace(/%.*/, "")
    // ipaddr.js would read a number with a leading zero as octal.
    .replace(/(?<=^|[.:])0+(?=\d+\.)|(?<=\.)0+(?=\d)/g, "");
  return bare && ipaddr.isValid(bare) ? ipaddr.process(bare) : undefined;
}

/** Returns patterns that together match every spelling of an address. */
function listAddressPatterns(address: Address): string[] {
  const bytes = address.toByteArray();
  const dotted = `${bytes.slice(-4).join(String.raw`\.0*`)}(?:\\D|$)`;
  const { parts } = address instanceof ipaddr.IPv4 ? address.toIPv4MappedAddress() : address;
  const groups = parts.filter((group) => group !== 0).map((group) => group.toString(16));
  // Groups of zeros may be written out or left out.
  return [dotted, groups.length > 1 ? groups.join(":[0:]*") : `:0*${groups[0] ?? ""}|${groups[0] ?? "0"}:[0:]`];
}
