// Finds and redacts the secrets in a text. A secret is recognised by the name before it (see pairs.ts) or by its own
// form, called its "shape". A "span" is a start and an end offset in the text.
import { type Span, Unescaped } from "../unescaped.js";
import { findSecretValues } from "./pairs.js";

/** The text that replaces a secret, as in OpenTelemetry. It needs no escaping in a URL, a log line or JSON. */
export const REDACTED = "REDACTED";

/** Patterns for the password in `https://user:password@host`, and for a token in the place of the user. */
const USER_INFO = [
  /(:\/\/[^\s/?#:@"]{0,200}:)[^\s/?#"]{1,500}(?=@)/g,
  /(:\/\/)(?=[\w-]{0,200}\d)[\w-]{20,200}(?=[@:][^\s/?#"]{0,200}(?<=@))/g,
];

/** Patterns for secrets that have no name before them. The first capture group of each is context, and is kept. */
const SHAPES = [
  ...USER_INFO,
  // A JSON web token.
  /(?<![\w-])()eyJ[\w-]{8,}\.[\w-]{2,}(?:\.[\w-]*){0,3}/g,
  /(\b(?:[Bb]earer|Basic)[ +])(?![A-Z]?[a-z]+\b)[\w.~+/=-]{12,}/g,
  // ASP.NET's session or ticket without a cookie: /(S(…))/.
  /((?:\/\(|\))[SFA]\()[\w-]{16,}(?=\))/g,
  /(PRIVATE[ +]KEY-----)\s?[A-Za-z\d+/=][A-Za-z\d+/=\s]{15,}/g,
  /(\bcurl[ +][^\n]{0,200}?(?<=[ +])(?:-u|--user)[ +]["']?[^\s:]{1,80}:)[^\s"']+/g,
  /(IDENTIFIED[ +]BY[ +]')[^']+/gi,
];
const HINT_OF_SHAPE = /@|eyJ|earer|Basic|[SFA]\(|KEY-|curl[ +]|IDENTIFIED|identified/;

function findShapes(text: string, shapes: readonly RegExp[]): Span[] {
  if (!HINT_OF_SHAPE.test(text)) return [];
  return shapes.flatMap((shape) =>
    Array.from(text.matchAll(shape), ({ 0: found, 1: kept, index }) => ({
      start: index + kept!.length,
      end: index + found.length,
    })),
  );
}

/** Returns the spans of a text that hold secrets. They may overlap. */
export function findSecrets(text: string): Span[] {
  const view = new Unescaped(text);
  const spans = [...findSecretValues(view), ...findShapes(view.text, SHAPES)];
  // Search the original text for URL passwords too. Unescaping turns a `%2F` in a password into a slash, at which the
  // pattern stops, so the password would be missed.
  const escapedPasswords = view.text === text ? [] : findShapes(text, USER_INFO);
  return [...spans.map(({ start, end }) => view.originalSpan(start, end)), ...escapedPasswords];
}

/** Replaces each span by `REDACTED`. Spans that overlap become one, and line breaks stay. */
export function redactSpans(text: string, spans: readonly Span[]): string {
  let kept = "";
  let copied = 0;
  for (const { start, end } of [...spans].sort((a, b) => a.start - b.start)) {
    if (start >= copied) kept += text.slice(copied, start) + text.slice(start, end).replace(/[^\n]+/g, REDACTED);
    else kept += text.slice(copied, Math.max(copied, end)).replace(/[^\n]+/g, "");
    copied = Math.max(copied, end);
  }
  return kept + text.slice(copied);
}

export const withoutSecrets = (text: string): string => redactSpans(text, findSecrets(text));

/**
 * Matches `sig=`, `signature=` or `token=` with a value of at least eight characters. It skips harmless tokens, such as
 * `pageToken`, and values that the server has already redacted.
 */
const SIGNATURE_OR_TOKEN =
  /(?:sig|signature|token)=(?<=(?:^|[^a-z])sig=|signature=|(?<!(?:page|skip|next|continuation|delta|publickey)[_-]?)token=)(?!redacted|xxxxx)[\w%.+/-]{8}/i;

/** Fragments for a cheap first test: every text that `hasSignatureOrToken` accepts contains one of them. */
export const NAME_ENDINGS: readonly string[] = ["sig=", "ure=", "ken="];

/**
 * Returns whether a text has a signature or token parameter. This is far quicker than `withoutSecrets`, and looks only
 * for values that are almost always secret.
 */
export const hasSignatureOrToken = (text: string): boolean => text.includes("=") && SIGNATURE_OR_TOKEN.test(text);
