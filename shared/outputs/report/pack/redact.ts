// Takes what could identify a visitor, or let someone act as one, out of text that came from logs.
import { isIPv6 } from "node:net";
import type { Text } from "../payload.js";

const LONGEST_READ = 400;
const LONGEST_SHOWN = 200;
const HIDDEN = "[…]";

type Rule = (text: string) => string;

/** The search for `clue` is much quicker than `pattern`, and spares most texts from it. */
function rule(clue: RegExp, pattern: RegExp, replacement: string): Rule {
  return (text) => (clue.test(text) ? text.replace(pattern, replacement) : text);
}

const SECRET_NAME = /(?:user|login|account|pass|pwd|secret|token|key|sig|sess|auth|cookie|mail|uid|sid)/.source;
const VALUE = /(?:N?'[^']*'?|"[^"]*"?|[^\s;&/'"]+)/.source;

const urlCredentials = rule(/@/, /(?<=\/\/)[^\s/?#]*@/g, "");
const queryToEnd = rule(/[?#]/, /(?:\?(?!\s)|(?<=\/\S*)#).*/s, "");
const queryInProse = rule(/[?#]/, /\?[^\s'")]\S*|#(?<=\/\S*)\S+/g, "");
const pathParameters = rule(/;/, /;(?<=\/[^\s/]*)[^\s/]*/g, "");
const pathParametersInProse = rule(/;/, /;(?<=\/[^\s/]*)[\w.-]+=[^\s/]*/g, "");
const cookielessSession = rule(/\(/, /\/\((?:[A-Z]\([\w-]*\))+\)/g, "");
const headers = rule(/:/, /\b((?:cookies?|authorization)["']?\s*:\s*).+/gi, `$1${HIDDEN}`);
const bearer = rule(/bearer|basic/i, /\b(Bearer|Basic)([ +])(?![a-z]+\b)[\w.~+/=-]{8,}/g, `$1$2${HIDDEN}`);
const webToken = rule(/eyJ/, /eyJ[\w-]{8,}(?:\.[\w-]*){0,4}/g, HIDDEN);
// Except a tag's src and event handlers, so that a probe for script injection can still be recognised.
const anyValue = rule(
  /=/,
  /(?<=[\w\]] ?=)(?<!<[a-z][^<>]*\b(?:src|on[a-z]+)=) ?(?![=>])(?:N?'[^']*'?|"[^"]*"?|[^\s;&'"]+)/g,
  HIDDEN,
);
const secretValue = rule(/=/, new RegExp(`(?<=${SECRET_NAME}[\\w.-]{0,20}=)${VALUE}`, "gi"), HIDDEN);
const secretField = rule(
  /:/,
  new RegExp(`(${SECRET_NAME}(?:word|ion|name|[ _-]?(?:id|name))?["']?: ?)(?![:/])${VALUE}`, "gi"),
  `$1${HIDDEN}`,
);
const quotedName = rule(
  /['"]/,
  /\b(user(?: ?name)?|login|account|principal|password|token|cookie|session)( (?:id )?)(?:'[^']*'?|"[^"]*"?)/gi,
  `$1$2${HIDDEN}`,
);
const homeFolder = rule(
  /Users|home/,
  /((?:\b[A-Za-z]:[\\/]+Users|(?<!\S)\/Users|\/home)[\\/]+)[^\\/]+(?=[\\/])/g,
  "$1[user]",
);
const windowsProfile = rule(/\\/, /(\\Users\\+)[^\\]+/gi, "$1[user]");
// One backslash, where a path has several.
const domainUser = rule(/\\/, /(?<![\p{L}\d\\.$_-])[\p{L}\d._-]+\\{1,2}[\p{L}\d.$_-]+(?![\p{L}\d\\.$_-])/gu, "[user]");
// Not logo@2x.png or library@3.6.0.js.
const email = rule(
  /@/,
  /(?<![\p{L}\d._+-])[\p{L}\d._+-]+(?:'[\p{L}\d._+-]+)?@(?!\dx\.|\d+\.\d+\.\d+(?!\.?\d))[\p{L}\d-]+(?:\.[\p{L}\d-]+)*/gu,
  "[email]",
);
// Browsers number their versions with four parts, as in Chrome/120.0.0.0.
const BROWSER = /(?<![\w/])(?:(?:Headless)?Chrome|Chromium|CriOS|Edg(?:e|A|iOS)?|OPR|Safari|Vivaldi|YaBrowser)\//
  .source;
const BYTE = /(?:25[0-5]|2[0-4]\d|[01]?\d?\d)/.source;
const ipv4 = rule(/\d\.\d/, new RegExp(`(?<!\\d|${BROWSER})(?:${BYTE}\\.){3}${BYTE}(?!\\d)`, "g"), "[ip]");

const ipv6: Rule = (text) =>
  /::|(?::[a-f\d]{1,4}){6}/i.test(text)
    ? text.replace(/(?<![a-z\d])[a-f\d]{0,4}(?::[a-f\d]{0,5}){2,9}(?:(?:\.\d{1,3}){3})?(?![a-z\d])/gi, (found) => {
        const withoutPort = found.replace(/:\d*$/, "");
        return /\d/.test(found) && [found, withoutPort, found.slice(1)].some(isIPv6) ? "[ip]" : found;
      })
    : text;

const IDENTITIES = [email, ipv6, ipv4, windowsProfile];
const SECRETS = [cookielessSession, headers, bearer, webToken, secretField, quotedName, domainUser];

const RULES = {
  /** URIs, and the names of operations and dependencies. */
  name: [urlCredentials, queryToEnd, pathParameters, ...IDENTITIES, ...SECRETS, anyValue],
  /** Messages and warnings. */
  prose: [urlCredentials, queryInProse, pathParametersInProse, ...IDENTITIES, ...SECRETS, homeFolder, anyValue],
  /** File and blob names, which keep Azure's `y=2024/m=02`. */
  source: [urlCredentials, queryToEnd, pathParameters, ...IDENTITIES, homeFolder, domainUser, secretValue],
  /** The names of the user's own sites, machines and releases. A server is often known by its address alone. */
  own: [urlCredentials, queryToEnd, pathParameters, email, secretValue],
} as const;

export type TextKind = keyof typeof RULES;

export function redact(text: string, kind: TextKind): Text {
  const apply: Rule = (input) => RULES[kind].reduce((result, next) => next(result), input);
  // The last word of a text that is cut may be half an address, which no rule would know.
  const read = text.length > LONGEST_READ ? `${text.slice(0, LONGEST_READ).replace(/[\w.%@:+\\-]{1,80}$/, "")}…` : text;
  let result = apply(read);
  if (/%|\\["']|&quot;/.test(result)) {
    // Escapes are kept as they were logged, unless they hide something.
    const decoded = unescapeAscii(result);
    const cleaned = apply(decoded);
    if (cleaned !== decoded) result = cleaned;
  }
  if (result.length > LONGEST_SHOWN) result = `${result.slice(0, LONGEST_SHOWN - 1).replace(/[\ud800-\udbff]$/, "")}…`;
  // Direction marks and control characters could make one text pass for another.
  return result.replace(/[\t\r\n]+/g, " ").replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd") as Text;
}

/** Undoes percent-encoding, also repeated as in `%2540`, and the escaping of quotes in JSON and HTML. */
function unescapeAscii(text: string): string {
  return text
    .replace(/%(?:25)*([2-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .replace(/\\+(?=["'])/g, "")
    .replaceAll("&quot;", '"');
}
