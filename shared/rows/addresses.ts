// Recognises IP addresses, proxy chains, hosts and user names in the values of a web log. `BatchBuilder` (builder.ts)
// uses these checks to keep a value out of a column whose "shape", or expected form, it does not have.
// assembly/shapes.as.ts has faster checks for the usual cases.
import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import type { ColumnName } from "./tables.js";

const PRIVATE_RANGES = ["private", "loopback", "linkLocal", "uniqueLocal"];

const isPublic = (address: string): boolean => !PRIVATE_RANGES.includes(ipaddr.parse(address.split("%")[0]!).range());

const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|(?=.*::|(?:[^:]*:){7})[\da-f:.]+(?:%[\w.-]+)?)$/i;
const HOST = /^[\p{L}\p{N}_.:*~%[\]-]+$/u;

/**
 * Returns the bare address if the text has the shape of one, and otherwise undefined. The text may have a port or
 * brackets, as in `[::1]:80`. It may also be a link such as `[10.0.0.4](http://10.0.0.4)`, which an address becomes
 * when a log is pasted through a chat or ticket.
 */
export function addressIn(text: string): string | undefined {
  if (ADDRESS.test(text)) return text;
  const inner = /^\[([^\]]+)\](?::\d+|\(.*\))?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1];
  return inner && ADDRESS.test(inner) ? inner : undefined;
}

const addressesIn = (chain: string): string[] =>
  chain.split(/(?:[\s,+"]|%20)+/).flatMap((item) => addressIn(item) ?? []);

/** Returns whether a list of proxies, as in `X-Forwarded-For`, contains at least one address. */
export const hasAddress = (chain: string): boolean => ADDRESS.test(chain) || addressesIn(chain).length > 0;

/**
 * Returns the visitor's address in a chain of proxies such as `10.0.0.2, 198.51.100.7:4001`. That is the first public
 * address or, if none is public, the first address.
 */
export function visitorIn(chain: string | null | undefined): string | undefined {
  const addresses = addressesIn(chain ?? "").filter((item) => isIP(item) !== 0);
  return (addresses.length > 1 ? addresses.find(isPublic) : undefined) ?? addresses[0];
}

/** The check for each shape. Each returns the value as its column stores it, or undefined if it has another shape. */
export const SHAPES = {
  // Servers log `localhost` and `unix:` for a client on the same machine.
  address: (text: string): string | undefined => (text === "localhost" || text === "unix:" ? text : addressIn(text)),
  chain: (text: string): string | undefined => (hasAddress(text) ? text : undefined),
  host: (text: string): string | undefined => (HOST.test(text) ? text : undefined),
  // An address is refused as a user's name. Address masking does not apply to that column, so it would leak there.
  user: (text: string): string | undefined => (addressIn(text) ? undefined : text),
};

/** The shape that values must have, for the columns that require one. */
export const SHAPE_OF_COLUMN: Partial<Record<ColumnName, keyof typeof SHAPES>> = {
  clientIp: "address",
  serverIp: "address",
  forwardedFor: "chain",
  host: "host",
  username: "user",
};
