import { isIP } from "node:net";

const PRIVATE = /^(10\.|127\.|192\.168\.|169\.254\.|172\.(1[6-9]|2\d|3[01])\.|::1(%|$)|f[cd][\da-f]{2}:|fe80:)/i;

/** The visitor in a chain of proxies such as `10.0.0.2, 198.51.100.7:4001`: its first public address, or its first. */
export function visitorIn(chain: string | null | undefined): string | undefined {
  if (!chain) return undefined;
  const addresses = chain
    .split(/(?:[\s,+"]|%20)+/)
    .map((item) => /^\[(.+)\](?::\d+)?$/.exec(item)?.[1] ?? /^([\d.]+):\d+$/.exec(item)?.[1] ?? item)
    .filter((item) => isIP(item) !== 0);
  return addresses.find((address) => !PRIVATE.test(address)) ?? addresses[0];
}

/** `[::1]`, or the `[10.0.0.4](http://10.0.0.4)` that an address becomes when a log is pasted through a chat or ticket. */
export function unbracketed(address: string): string {
  const inner = address.startsWith("[") ? address.slice(1, address.indexOf("]")) : "";
  return isIP(inner) ? inner : address;
}
