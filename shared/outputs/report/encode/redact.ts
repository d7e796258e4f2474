// Removes what could identify a visitor, or let someone act as one, from text that came from logs, before the text goes
// into the report. docs/report.md lists what is removed.
import { isIPv6 } from "node:net";
import type { RedactedText } from "../payload.js";

/** A text is cut to this many characters before the rules run, which bounds their cost. */
const LONGEST_READ = 400;
/** The most characters that a redacted text keeps. */
const LONGEST_SHOWN = 200;
const HIDDEN = "[…]";

/** A function that removes one kind of private value from a text. */
type Rule = (text: string) => string;

/** Returns a rule that replaces `pattern`, but only in texts that match `clue`, which is much quicker to test. */
function rule(clue: RegExp, pattern: RegExp, replacement: string): Rule {
  return (text) => (clue.test(text) ? text.replace(pattern, replacement) : text);
}

/** Matches a word which suggests that a field holds a secret or an identity. */
const SECRET_NAME = /(?:user|login|account|pass|pwd|secret|token|key|sig|sess|auth|cookie|mail|uid|sid)/.source;
/** Matches a field's value: quoted (also as SQL's `N'…'`, or with the closing quote cut off) or bare. */
const VALUE = /(?:N?'[^']*'?|"[^"]*"?|[^\s;&/'"]+)/.source;

/** Removes `ann:secret@` from a URL. */
const urlCredentials = rule(/@/, /(?<=\/\/)[^\s/?#]*@/g, "");
/** Removes a query string or fragment, and all that follows it. */
const queryToEnd = rule(/[?#]/, /(?:\?(?!\s)|(?<=\/\S*)#).*/s, "");
/** Removes a query string or fragment up to the next space, so that the rest of the sentence stays. */
const queryInProse = rule(/[?#]/, /\?[^\s'")]\S*|#(?<=\/\S*)\S+/g, "");
/** Removes parameters such as `;jsessionid=1A53` from a path. */
const pathParameters = rule(/;/, /;(?<=\/[^\s/]*)[^\s/]*/g, "");
const pathParametersInProse = rule(/;/, /;(?<=\/[^\s/]*)[\w.-]+=[^\s/]*/g, "");
/** Removes an ASP.NET session id, such as `/(S(lit3py55))`, from a path. */
const cookielessSession = rule(/\(/, /\/\((?:[A-Z]\([\w-]*\))+\)/g, "");
/** Hides the rest of the line after `Cookie:` or `Authorization:`. */
const headers = rule(/:/, /\b((?:cookies?|authorization)["']?\s*:\s*).+/gi, `$1${HIDDEN}`);
/** Hides the credentials after `Bearer` or `Basic`. A lower-case word, as in "Basic authentication", stays. */
const bearer = rule(/bearer|basic/i, /\b(Bearer|Basic)([ +])(?![a-z]+\b)[\w.~+/=-]{8,}/g, `$1$2${HIDDEN}`);
/** Hides a JSON Web Token, which always starts with `eyJ`. */
const webToken = rule(/eyJ/, /eyJ[\w-]{8,}(?:\.[\w-]*){0,4}/g, HIDDEN);
/**
 * Hides the value in every `name=value`. An HTML tag's `src` and event handlers stay, so that a probe for script
 * injection can still be recognised.
 */
const anyValue = rule(
  /=/,
  /(?<=[\w\]] ?=)(?<!<[a-z][^<>]*\b(?:src|on[a-z]+)=) ?(?![=>])(?:N?'[^']*'?|"[^"]*"?|[^\s;&'"]+)/g,
  HIDDEN,
);
/** Hides the value in `name=value` only if the name suggests a secret. */
const secretValue = rule(/=/, new RegExp(`(?<=${SECRET_NAME}[\\w.-]{0,20}=)${VALUE}`, "gi"), HIDDEN);
/** Hides the value in fields such as `"password": "…"`. */
const secretField = rule(
  /:/,
  new RegExp(`(${SECRET_NAME}(?:word|ion|name|[ _-]?(?:id|name))?["']?: ?)(?![:/])${VALUE}`, "gi"),
  `$1${HIDDEN}`,
);
/** Hides the quoted value in phrases such as `user 'ann'`. */
const quotedName = rule(
  /['"]/,
  /\b(user(?: ?name)?|login|account|principal|password|token|cookie|session)( (?:id )?)(?:'[^']*'?|"[^"]*"?)/gi,
  `$1$2${HIDDEN}`,
);
/** Hides the user's name in a path such as `/home/ann/` or `C:\Users\ann\`. */
const homeFolder = rule(
  /Users|home/,
  /((?:\b[A-Za-z]:[\\/]+Users|(?<!\S)\/Users|\/home)[\\/]+)[^\\/]+(?=[\\/])/g,
  "$1[user]",
);
const windowsProfile = rule(/\\/, /(\\Users\\+)[^\\]+/gi, "$1[user]");
/** Hides `DOMAIN\user`. Names joined by further backslashes are a path, and stay. */
const domainUser = rule(/\\/, /(?<![\p{L}\d\\.$_-])[\p{L}\d._-]+\\{1,2}[\p{L}\d.$_-]+(?![\p{L}\d\\.$_-])/gu, "[user]");
/** Hides e-mail addresses, but not file names such as `logo@2x.png` or `library@3.6.0.js`. */
const email = rule(
  /@/,
  /(?<![\p{L}\d._+-])[\p{L}\d._+-]+(?:'[\p{L}\d._+-]+)?@(?!\dx\.|\d+\.\d+\.\d+(?!\.?\d))[\p{L}\d-]+(?:\.[\p{L}\d-]+)*/gu,
  "[email]",
);
/** Matches a browser's name before its version. A version such as `Chrome/120.0.0.0` looks like an IPv4 address. */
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

/** The rules for each kind of text, in the order in which they are applied. */
const RULES = {
  /** Rules for URIs, and for the names of operations and dependencies. */
  name: [urlCredentials, queryToEnd, pathParameters, ...IDENTITIES, ...SECRETS, anyValue],
  /** Rules for messages and warnings. */
  prose: [urlCredentials, queryInProse, pathParametersInProse, ...IDENTITIES, ...SECRETS, homeFolder, anyValue],
  /** Rules for file and blob names. They keep Azure's folder names, such as `y=2024/m=02`. */
  source: [urlCredentials, queryToEnd, pathParameters, ...IDENTITIES, homeFolder, domainUser, secretValue],
  /**
   * Rules for the user's own sites, machines and releases. These keep IP addresses, by which servers are often known.
   */
  own: [urlCredentials, queryToEnd, pathParameters, email, secretValue],
} as const;

/** The kind of a text, which decides the rules that apply to it. */
export type TextKind = keyof typeof RULES;

/** Returns a text without its private values and control characters, cut to `LONGEST_SHOWN` characters. */
export function redact(text: string, kind: TextKind): RedactedText {
  const apply: Rule = (input) => RULES[kind].reduce((result, next) => next(result), input);
  // A cut can leave half an address, which no rule would match, so the last word is dropped too.
  const read = text.length > LONGEST_READ ? `${text.slice(0, LONGEST_READ).replace(/[\w.%@:+\\-]{1,80}$/, "")}…` : text;
  let result = apply(read);
  if (/%|\\["']|&quot;/.test(result)) {
    // Run the rules on the unescaped text too, to catch values such as `ann%40example.com`. Use that result only if the
    // rules removed something, so that harmless escapes stay as they were logged.
    const decoded = unescapeAscii(result);
    const cleaned = apply(decoded);
    if (cleaned !== decoded) result = cleaned;
  }
  if (result.length > LONGEST_SHOWN) result = `${result.slice(0, LONGEST_SHOWN - 1).replace(/[\ud800-\udbff]$/, "")}…`;
  // Direction marks and control characters could make one text pass for another.
  return result.replace(/[\t\r\n]+/g, " ").replace(/[\p{Cc}\p{Bidi_Control}]/gu, "\ufffd") as RedactedText;
}

/** Undoes percent-encoding, also repeated as in `%2540`, and the escaping of quotes in JSON and HTML. */
function unescapeAscii(text: string): string {
  return text
    .replace(/%(?:25)*([2-7][\da-f])/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .replace(/\\+(?=["'])/g, "")
    .replaceAll("&quot;", '"');
}
