import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

const PRIVATE_RANGES = ["private", "loopback", "linkLocal", "uniqueLocal"];

const isPublic = (address: string): boolean => !PRIVATE_RANGES.includes(ipaddr.parse(address.split("%")[0]!).range());

/** The visitor in a chain of proxies such as `10.0.0.2, 198.51.100.7:4001`: its first public address, or its first. */
export function visitorIn(chain: string | null | undefined): string | undefined {
  if (!chain) return undefined;
  const addresses = chain
    .split(/(?:[\s,+"]|%20)+/)
    .map((item) => /^\[(.+)\](?::\d+)?$/.exec(item)?.[1] ?? /^([\d.]+):\d+$/.exec(item)?.[1] ?? item)
    .filter((item) => isIP(item) !== 0);
  return (addresses.length > 1 ? addresses.find(isPublic) : undefined) ?? addresses[0];
}

/** `[::1]`, or the `[10.0.0.4](http://10.0.0.4)` that an address becomes when a log is pasted through a chat or ticket. */
export function unbracketed(address: string): string {
  const inner = address.startsWith("[") ? address.slice(1, address.indexOf("]")) : "";
  return isIP(inner) ? inner : address;
}
