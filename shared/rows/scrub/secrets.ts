// Finds the secrets in URLs, wherever in a text those are. No list of names is complete; docs/privacy.md has this one.

/** OpenTelemetry's word. It needs no escaping in a URL, a log line or JSON. */
export const REDACTED = "REDACTED";

// Names are compared in lower case, and without punctuation.
const CREDENTIAL =
  /passw(?:or)?d|(?:(?<!publickey|cancellation)token|secret|pwd|authorization|(?:api|access|account|auth|client|functions|private|secret|subscription)key)$/;
const IN_URLS =
  /^(?:sig|pass|pw|otp|jwt|wresult)$|sess(?:ion)?id|(?:signature|credentials?|accesskeyid|assertion|cookies?|passcode|saml(?:request|response)|(?:auth|authorization|access|device|reset|verification)code|codeverifier)$/;
/** These also have harmless uses, as in `code=US` and `key=id`, whose values are too short to be secrets. */
const AMBIGUOUS = /^(?:code|key|auth|sid|session|ticket|state)$/;
const LONGEST_HARMLESS = 3;
const LONGEST_NAME = 80;

const simplified = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, "");

/** For the keys of JSON, where `code` and `resultSignature` are harmless. nginx's `arg_code` is from a URL. */
export function namesCredential(key: string): boolean {
  const argument = key.startsWith("arg_") ? simplified(key.slice("arg_".length)) : "";
  return CREDENTIAL.test(simplified(key)) || IN_URLS.test(argument) || AMBIGUOUS.test(argument);
}

/** Also undoes repeated escaping, and that of JSON. */
const unescaped = (text: string): string =>
  text.replace(/(?:%(?:25)*|\\+u00)([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));

/** A URL in another's query has `%3D`. */
const EQUALS = /=|%((?:25){0,3})3D|\\u003d/gi;
const VALUE_END = String.raw`[&\s#<>]|\\{0,8}"|\\u0026|[;?][\w.-]{1,40}=|[,;')\]]{1,4}(?:[\s"]|$)|$`;
/** By how often the URL has been escaped. Its own `&` was escaped as often, and those of the URLs around it less. */
const VALUE_ENDS = ["", "|%26", "|%(?:25)?26", "|%(?:25){0,2}26", "|%(?:25){0,3}26"].map(
  (escapedEnds) => new RegExp(VALUE_END + escapedEnds, "g"),
);

function withoutSecretValues(text: string): string {
  let [kept, copied, nameStart] = ["", 0, 0];
  EQUALS.lastIndex = 0;
  for (let equals; (equals = EQUALS.exec(text)); nameStart = EQUALS.lastIndex) {
    const before = unescaped(text.slice(Math.max(nameStart, equals.index - LONGEST_NAME), equals.index));
    const name = simplified(before.split(/[^\w.[\]$-]/).at(-1)!);
    const isAmbiguous = AMBIGUOUS.test(name);
    if (!isAmbiguous && !CREDENTIAL.test(name) && !IN_URLS.test(name)) continue;

    const start = EQUALS.lastIndex;
    const ending = VALUE_ENDS[equals[1] === undefined ? 0 : 1 + equals[1].length / 2]!;
    ending.lastIndex = start;
    const end = (EQUALS.lastIndex = ending.exec(text)!.index);
    const isPlainState = name === "state" && /^[A-Z]?[a-z_+]{1,15}$/.test(text.slice(start, end));
    if (end - start <= (isAmbiguous ? LONGEST_HARMLESS : 0) || isPlainState) continue;
    kept += text.slice(copied, start) + REDACTED;
    copied = end;
  }
  return kept + text.slice(copied);
}

/** Secrets that are known by their place or shape. The first group of each stays. */
const SHAPES = [
  // The password in https://user:password@host.
  /(:\/\/[^\s/?#:@"]{0,200}:)[^\s/?#"]{1,500}(?=@)/g,
  // A JSON web token.
  /((?<![\w-])|%[\dA-F]{2})eyJ[\w-]{8,}\.[\w-]{2,}(?:\.[\w-]*){0,3}/g,
  /(\b(?:Bearer|Basic)(?: |\+|%20))(?![A-Z]?[a-z]+\b)[\w.~+/=%-]{12,}/g,
  // ASP.NET's session or ticket without a cookie: /(S(…))/.
  /((?:\/\(|\))[SFA]\()[\w-]{16,}(?=\))/g,
  // A header that a message quotes.
  /(\bcookie(?:\\?["'])?: ?(?:\\?["'])?)[^\s"'\\][^\r\n"\\]*/gi,
];
const HINT_OF_SHAPE = /@|eyJ|Bearer|Basic|[SFA]\(|[Cc]ookie|COOKIE/;

export function withoutSecrets(text: string): string {
  const shaped = HINT_OF_SHAPE.test(text)
    ? SHAPES.reduce((rest, shape) => rest.replace(shape, `$1${REDACTED}`), text)
    : text;
  return withoutSecretValues(shaped);
}

/** Not the tokens that turn a page, nor the values that a server has hidden itself. */
const SIGNATURE_OR_TOKEN =
  /(?:sig|signature|token)=(?<=(?:^|[^a-z])sig=|signature=|(?<!(?:page|skip|next|continuation|delta|publickey)[_-]?)token=)(?!redacted|xxxxx)[\w%.+/-]{8}/i;

/** Whatever `hasSignatureOrToken` finds has one of these in it. */
export const NAME_ENDINGS: readonly string[] = ["sig=", "ure=", "ken="];

/** Far quicker than `withoutSecrets`, and finds only what is hardly ever harmless. */
export const hasSignatureOrToken = (text: string): boolean => text.includes("=") && SIGNATURE_OR_TOKEN.test(text);
