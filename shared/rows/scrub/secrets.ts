// Finds the secrets in a text, by the names before them and by their shapes, and replaces them.
import { type Span, Unescaped } from "../unescaped.js";
import { findSecretValues } from "./pairs.js";

/** OpenTelemetry's word. It needs no escaping in a URL, a log line or JSON. */
export const REDACTED = "REDACTED";

/** The password in `https://user:password@host`, or a token in the place of the user. */
const USER_INFO = [
  /(:\/\/[^\s/?#:@"]{0,200}:)[^\s/?#"]{1,500}(?=@)/g,
  /(:\/\/)(?=[\w-]{0,200}\d)[\w-]{20,200}(?=[@:][^\s/?#"]{0,200}(?<=@))/g,
];

/** Secrets that are known by their place or shape. The first group of each stays. */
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
  // Unescaped, a password with `%2F` in it would seem to end the host.
  const escapedPasswords = view.text === text ? [] : findShapes(text, USER_INFO);
  return [...spans.map(({ start, end }) => view.originalSpan(start, end)), ...escapedPasswords];
}

/** Puts `REDACTED` for each span. Spans that overlap become one, and line breaks stay. */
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

/** Not the tokens that turn a page, nor the values that a server has hidden itself. */
const SIGNATURE_OR_TOKEN =
  /(?:sig|signature|token)=(?<=(?:^|[^a-z])sig=|signature=|(?<!(?:page|skip|next|continuation|delta|publickey)[_-]?)token=)(?!redacted|xxxxx)[\w%.+/-]{8}/i;

/** Whatever `hasSignatureOrToken` finds has one of these in it. */
export const NAME_ENDINGS: readonly string[] = ["sig=", "ure=", "ken="];

/** Far quicker than `withoutSecrets`, and finds only what is hardly ever harmless. */
export const hasSignatureOrToken = (text: string): boolean => text.includes("=") && SIGNATURE_OR_TOKEN.test(text);
