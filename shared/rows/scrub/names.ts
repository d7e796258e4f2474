// The names that secrets are logged under. No list is complete; docs/privacy.md has this one.

/**
 * - `credential`: its value is a secret wherever it stands.
 * - `cookie`: its value is a list of cookies.
 * - `parameter`: its value is a secret after `=`, but after `:` only if it looks random, since `resultSignature` is harmless.
 * - `ambiguous`: a parameter that also has harmless uses, as in `code=US` and `key=id`.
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

/** Every name that `classifyName` knows has one of these in it. */
export const HINT_OF_NAME =
  /pass|pw|token|secret|auth|key|credential|assertion|saml|code|sess|sig|otp|jwt|wresult|bearer|cookie|sid|aspnetcore|ticket|state/i;

/** Drops case and punctuation, the type that Log Analytics appends (`_s`), and a number at the end. */
function simplify(name: string): string {
  return name
    .toLowerCase()
    .replace(/_[sgd]$|(?<!\d)\d{1,3}$/, "")
    .replace(/[^a-z\d]/g, "");
}

export function classifyName(name: string): NameKind | undefined {
  if (!HINT_OF_NAME.test(name)) return undefined;
  const simple = simplify(name);
  if (CREDENTIAL.test(simple)) return "credential";
  if (/cookies?$/.test(simple)) return "cookie";
  if (PARAMETER.test(simple)) return "parameter";
  return AMBIGUOUS.test(simple) ? "ambiguous" : undefined;
}

/** Says whether a JSON key or a log's field holds a secret. nginx's `arg_code` is a parameter of the URL. */
export function namesCredential(key: string): boolean {
  if (key.startsWith("arg_") && classifyName(key.slice("arg_".length))) return true;
  return classifyName(key) === "credential";
}

/** Says whether a value looks like a key or a token, and not like a word, a code or a file. */
export function looksRandom(value: string): boolean {
  const isOneLongWord = /^[\w+/=.~%-]{16,}$/.test(value) && !/\.[a-z]{2,4}$/.test(value);
  return isOneLongWord && /[a-z]/i.test(value) && value.replace(/\D/g, "").length >= 3;
}

/** In `{"name":"password","value":"…"}` and its XML twin, the first of these names says what the second holds. */
export const LABEL_NAME = /^(?:name|key|type|header|field|(?:parameter|param)(?:name)?)$/i;
export const VALUE_NAME = /^(?:values?|val|(?:parameter|param)value)$/i;
