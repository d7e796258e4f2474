// Masks IP addresses for the setting `maskClientAddresses`. It finds them in a text, however they are escaped, and
// keeps only their networks. privacy.ts and the scrubber call it.
import { isIPv6 } from "node:net";
import ipaddr from "ipaddr.js";
import { Unescaped } from "./unescaped.js";

// Every repetition in these patterns is bounded, so a search takes linear time.
const BYTE = /(?:25[0-5]|2[0-4]\d|[01]?\d?\d)/.source;
const DOTTED = `(?:${BYTE}\\.){3}${BYTE}`;
/**
 * Matches an IPv4 address. A fifth number after it may be a port, and is allowed. With more numbers it is an object
 * identifier such as `1.3.6.1.5.5.7`, and does not match.
 */
const IPV4 = String.raw`(?<!\d|(?<!\d)\d{1,3}\.)${DOTTED}(?!\d|\.\d{1,5}\.\d)`;

const GROUP = /[\da-f]{1,4}/.source;
const GROUPS = `${GROUP}(?::${GROUP}){0,6}`;
const IPV6_SHAPE = `(?:(?:${GROUP}:){6}(?:${DOTTED}|${GROUP}:${GROUP})|(?:${GROUPS})?::(?:(?:${GROUP}:){0,5}${DOTTED}|${GROUPS})?)`;
/**
 * The start of a global, unique local or link-local IPv6 address. Only an address with such a start is matched when a
 * letter touches it, since other matches could be parts of words.
 */
const USUAL_PREFIX = /(?:[23][\da-f]{3}:[\da-f]|f[cde][\da-f]{2}:)/.source;
const IPV6 = String.raw`(?=${USUAL_PREFIX})${IPV6_SHAPE}(?![\da-f])|(?<![\da-z])${IPV6_SHAPE}(?![\da-z])`;

const ADDRESS = new RegExp(`(${IPV4})|${IPV6}`, "gi");
/** A cheap first test, which every unescaped text with an address passes. */
const HINT_OF_ADDRESS = /\d\.\d{1,3}\.\d|::|(?::[\da-f]{1,4}){5}/i;

/** Says whether to leave an address whole. It is given the unescaped text, and where in that the address starts. */
type IsSpared = (address: string, text: string, at: number) => boolean;

/** Replaces each address in the text by its network: the /24 for IPv4, and the /48 for IPv6. */
export const maskAddresses = (text: string): string => maskUnlessSpared(text, () => false);

/** Masks the addresses in a text that also holds other things. Version numbers and names in code stay. */
export function maskAmongWords(text: string, isSpared?: (address: string) => boolean): string {
  return maskUnlessSpared(text, (address, unescaped, at) => {
    if (isSpared?.(address)) return true;
    return address.includes(":") ? isNameOrFingerprint(address) : isVersion(address, unescaped, at);
  });
}

function maskUnlessSpared(original: string, isSpared: IsSpared): string {
  const view = new Unescaped(original);
  const { text } = view;
  if (!HINT_OF_ADDRESS.test(text)) return original;
  let masked = "";
  let copied = 0;
  ADDRESS.lastIndex = 0;
  for (let match; (match = ADDRESS.exec(text));) {
    const { 0: address, 1: ipv4, index } = match;
    if (isSpared(address, text, index)) continue;
    const isDotted = ipv4 !== undefined || /^::ffff:\d+\./i.test(address);
    const keptLength = isDotted ? address.lastIndexOf(".") + 1 : 0;
    const { start, end } = view.originalSpan(index + keptLength, index + address.length);
    const replacement = isDotted
      ? "0"
      : networkOfIpv6(address).replaceAll(":", view.spellingAt(index + address.indexOf(":")));
    masked += original.slice(copied, start) + replacement;
    copied = end;
  }
  return masked + original.slice(copied);
}

/**
 * Returns the /48 network of an IPv6 address. A port without brackets can give an address one group too many, so the
 * last groups are dropped until it is valid.
 */
function networkOfIpv6(found: string): string {
  let address = found;
  while (!isIPv6(address)) {
    const shorter = address.replace(/(?<!:):[^:]+$|(?<=::)[^:]+$/, "");
    if (shorter === address) return "::";
    address = shorter;
  }
  return new ipaddr.IPv6(ipaddr.IPv6.parse(address).parts.fill(0, 3)).toRFC5952String();
}

/** Recognises what has the shape of an IPv6 address but is none: `Face::Add`, `C1::F2`, `ab:cd:01:23:45:67:89:ef`. */
function isNameOrFingerprint(address: string): boolean {
  return !/\d/.test(address) || /^[a-f]\w{0,2}::\w{0,4}$|^\w\w(?::\w\w){7}$/i.test(address);
}

/** How many characters before a number are searched for its label or product name. */
const LABEL_REACH = 48;
/** How many characters before a number are searched for the start of a user agent. */
const AGENT_REACH = 300;
const VERSION_LABEL = /(?:(?<!con)version|(?<![a-z\d])(?:v|ver|rv|build))["'=:/ +>]{0,6}$/i;
const PRODUCT = /(?:^|[\s+("';,[])([a-z][\w.-]{0,40})\/$/i;
const BROWSER = /^(?:(?:Headless)?Chrome|Chromium|CriOS|Edg(?:e|A|iOS)?|OPR|Safari|Vivaldi|YaBrowser)$/;
/**
 * Matches a word before a slash that names a host and not a product. Java writes a socket as `host/198.51.100.7`, and
 * so does other software.
 */
const HOST_NAME = /^(?:client|(?:local)?host|ip|addr|address|peer|remote|user|from|tcp|udp)$|\.[a-z]{2,7}$/i;
/**
 * A dotted number after the name of a product that is no known browser counts as a version only if its first part is
 * below these limits. A higher first part suggests an address.
 */
const MAJOR_VERSION_LIMIT = { capitalised: 32, lowerCase: 10 };

/**
 * Returns whether a dotted number is a version, as in `Version=4.0.0.1` and `Edg/120.0.210.91`, and not an address, as
 * in `client/198.51.100.7`. When in doubt, it returns false, so that the number is masked.
 */
function isVersion(number: string, text: string, at: number): boolean {
  const end = at + number.length;
  if (/^:\d/.test(text.slice(end, end + 2))) return false;
  const before = text.slice(Math.max(0, at - LABEL_REACH), at);
  if (VERSION_LABEL.test(before)) return true;
  const product = PRODUCT.exec(before)?.[1];
  if (!product || HOST_NAME.test(product)) return false;
  if (BROWSER.test(product)) return true;
  if (!/^[A-Z]/.test(product)) return parseInt(number) < MAJOR_VERSION_LIMIT.lowerCase;
  if (text.slice(Math.max(0, at - AGENT_REACH), at).includes("Mozilla/")) return true;
  return parseInt(number) < MAJOR_VERSION_LIMIT.capitalised;
}
