import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import type { ColumnName } from "./tables.js";

const PRIVATE_RANGES = ["private", "loopback", "linkLocal", "uniqueLocal"];

const isPublic = (address: string): boolean => !PRIVATE_RANGES.includes(ipaddr.parse(address.split("%")[0]!).range());

const ADDRESS = /^(?:\d{1,3}(?:\.\d{1,3}){3}|(?=.*::|(?:[^:]*:){7})[\da-f:.]+(?:%[\w.-]+)?)$/i;
const HOST = /^[\p{L}\p{N}_.:*~%[\]-]+$/u;

/**
 * The address, if the text has the shape of one. It may have a port, or brackets: `[::1]:80`, or the
 * `[10.0.0.4](http://10.0.0.4)` that an address becomes when a log is pasted through a chat or ticket.
 */
export function addressIn(text: string): string | undefined {
  if (ADDRESS.test(text)) return text;
  const inner = /^\[([^\]]+)\](?::\d+|\(.*\))?$/.exec(text)?.[1] ?? /^([\d.]+):\d+$/.exec(text)?.[1];
  return inner && ADDRESS.test(inner) ? inner : undefined;
}

const addressesIn = (chain: string): string[] =>
  chain.split(/(?:[\s,+"]|%20)+/).flatMap((item) => addressIn(item) ?? []);

export const hasAddress = (chain: string): boolean => ADDRESS.test(chain) || addressesIn(chain).length > 0;

/** The visitor in a chain of proxies such as `10.0.0.2, 198.51.100.7:4001`: its first public address, or its first. */
export function visitorIn(chain: string | null | undefined): string | undefined {
  const addresses = addressesIn(chain ?? "").filter((item) => isIP(item) !== 0);
  return (addresses.length > 1 ? addresses.find(isPublic) : undefined) ?? addresses[0];
}

/** Each gives a value as its column holds it, or nothing if it has another shape. */
export const SHAPES = {
  // Servers write these two for the machine itself.
  address: (text: string): string | undefined => (text === "localhost" || text === "unix:" ? text : addressIn(text)),
  chain: (text: string): string | undefined => (hasAddress(text) ? text : undefined),
  host: (text: string): string | undefined => (HOST.test(text) ? text : undefined),
  // Masking would not find an address here.
  user: (text: string): string | undefined => (addressIn(text) ? undefined : text),
};

export const SHAPE_OF_COLUMN: Partial<Record<ColumnName, keyof typeof SHAPES>> = {
  clientIp: "address",
  serverIp: "address",
  forwardedFor: "chain",
  host: "host",
  username: "user",
};
