// Recognises the names under which secrets are logged, such as `password`, so that their values can be redacted. The
// list cannot be complete. docs/privacy.md gives it to users.

/**
 * How likely a name is to hold a secret.
 * - `credential`: the value is a secret in any notation.
 * - `cookie`: the value is a list of cookies.
 * - `parameter`: the value is a secret after `=`. After `:` it is one only if it looks random, since JSON keys such as
 *   `resultSignature` are harmless.
 * - `ambiguous`: like `parameter`, but the name also has harmless uses after `=`, as in `code=US` and `key=id`.
 */
export type NameKind = "credential" | "cookie" | "parameter" | "ambiguous";

// Names are compared in lower case, and without punctuation.
const KINDS_OF_KEY =
  "api|access|account|admin|app|auth|client|encryption|functions|licen[cs]e|master|private|secret|shared|signing|storage|subscription";
const CREDENTIAL = new RegExp(
  [
    "passw(?:or)?d",
    `(?:(?<!publickey|cancellation)token|secrets?|pwd|authorization|(?:${KINDS_OF_KEY})keys?)(?:value|header)?$`,
    "(?:passcode|passphrase|credentials?|clientassertion|saml(?:request|response)|codeverifier)$",
    "(?:auth|authorization|access|reset|verification)code$",
    "(?:aspnetsessionid|jsessionid|phpsessid|aspxauth|fedauth|sharedaccesssignature)$",
    "^(?:sig|(?:db|user|smtp)?pass|pw|otp|jwt|wresult|bearer|(?:access|refresh|auth)tokens|(?:http)?x(?:auth|.{0,20}signature))$",
  ].join("|"),
);
const PARAMETER =
  /sess(?:ion)?id|(?:signature|accesskeyid|assertion|devicecode)$|^(?:connectsid|aspnetcore(?!env|url))/;
const AMBIGUOUS = /^(?:code|key|auth|sid|session|ticket|state)$/;

/** A cheap first test, which every name that `classifyName` recognises passes. */
export const HINT_OF_NAME =
  /pass|pw|token|secret|auth|key|credential|assertion|saml|code|sess|sig|otp|jwt|wresult|bearer|cookie|sid|aspnetcore|ticket|state/i;

/** Drops case and punctuation, the type that Log Analytics appends (`_s`), and a number at the end. */
function simplify(name: string): string {
  return name
    .toLowerCase()
    .replace(/_[sgd]$|(?<!\d)\d{1,3}$/, "")
    .replace(/[^a-z\d]/g, "");
}

/** Returns the kind of secret that a name suggests, or undefined if it suggests none. */
export function classifyName(name: string): NameKind | undefined {
  if (!HINT_OF_NAME.test(name)) return undefined;
  const simple = simplify(name);
  if (CREDENTIAL.test(simple)) return "credential";
  if (/cookies?$/.test(simple)) return "cookie";
  if (PARAMETER.test(simple)) return "parameter";
  return AMBIGUOUS.test(simple) ? "ambiguous" : undefined;
}

/**
 * Says whether a JSON key or a log's field holds a secret. nginx logs the URL parameter `code` as `arg_code`, so after
 * `arg_` a name of any `NameKind` counts.
 */
export function namesCredential(key: string): boolean {
  if (key.startsWith("arg_") && classifyName(key.slice("arg_".length))) return true;
  return classifyName(key) === "credential";
}

/** Says whether a value looks like a key or a token, and not like a word, a code or a file. */
export function looksRandom(value: string): boolean {
  const isOneLongWord = /^[\w+/=.~%-]{16,}$/.test(value) && !/\.[a-z]{2,4}$/.test(value);
  return isOneLongWord && /[a-z]/i.test(value) && value.replace(/\D/g, "").length >= 3;
}

/**
 * In `{"name":"password","value":"…"}`, and in XML of the same form, one key labels the setting and another holds its
 * value. `LABEL_NAME` matches the first key, and `VALUE_NAME` the second.
 */
export const LABEL_NAME = /^(?:name|key|type|header|field|(?:parameter|param)(?:name)?)$/i;
export const VALUE_NAME = /^(?:values?|val|(?:parameter|param)value)$/i;
