// The setting `logFormat`: from the text in a server's configuration to variables, and the literal text around them.
import { nameOfApacheCode } from "./apache-codes.js";
import { LIMITS } from "./limits.js";

export interface Directive {
  /** Under nginx's names, also for Apache. */
  readonly variables: readonly string[];
  /** The text before each variable, and then that after the last. */
  readonly literals: readonly string[];
  readonly escapesAsJson: boolean;
  readonly isTomcat: boolean;
}

const KEYWORD = /^(log_format|LogFormat|CustomLog|GlobalLog)$/i;
const TOKEN = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|#.*|;|[^\s;]+/g;
/** In server.xml, or among Spring Boot's properties. */
const TOMCAT_PATTERN = /\bpattern\s*=\s*(?:"([^"]*)"|'([^']*)'|(.+))/;
/** In the ConfigMap of ingress-nginx. */
const CONFIG_MAP_KEY = /^log-format-upstream:\s*/;
const NGINX_VARIABLE = /\$(?:\{(\w+)\}|([A-Za-z_]\w*))/g;
const APACHE_CODE = /%([!\d,<>]*)(?:\{([^}]*)\})?[<>]?(\^[a-z]{2}|[A-Za-z%])/g;
const TIME_VARIABLE = /^(time_local|time_iso8601|msec|time_epoch\w*|time_day)$/;
/** Variables that stand side by side, with nothing to show where one ends, are read as one. Each is between NULs. */
const JOINED = [
  [/\0(?:document_)?uri\0\0is_args\0\0(?:args|query_string)\0/g, "uri_and_args"],
  [/\0is_args\0\0(?:args|query_string)\0/g, "query_with_mark"],
  [/\0uri\0\0query_with_mark\0/g, "request_uri"],
] as const;

const COMMON = '%h %l %u %t "%r" %>s %b';
/** The servers know these by name. */
const NAMED = new Map([
  ["common", COMMON],
  ["combined", `${COMMON} "%{Referer}i" "%{User-Agent}i"`],
]);

/** @throws Error with what is wrong, worded to follow the setting's name. */
export function directivesIn(setting: string | readonly string[] = []): Directive[] {
  const directives = [setting].flat().flatMap((text) => {
    if (text.length > LIMITS.logFormatCharacters) {
      throw new Error(`is longer than the limit of ${LIMITS.logFormatCharacters} characters`);
    }
    const found = statementsIn(text.replace(/\\\r?\n/g, "").trim());
    if (found.length === 0 || found.some(({ variables }) => variables.length === 0)) {
      throw new Error("must be an nginx log_format or an Apache LogFormat; in a shell, put it in single quotes");
    }
    // A whole configuration may have formats with no time, as Debian's has for referrers and agents.
    if (found.some(hasTime)) return found.filter(hasTime);
    throw new Error("has no time in it, such as $time_local or %t");
  });
  if (directives.length > LIMITS.logFormats) throw new Error(`has more than the limit of ${LIMITS.logFormats} formats`);
  if (directives.some(({ literals }) => literals.join().includes("\n"))) throw new Error("must describe one line");
  return directives;
}

const hasTime = ({ variables }: Directive): boolean => variables.some((name) => TIME_VARIABLE.test(name));

function statementsIn(text: string): Directive[] {
  const tokens = tokensOf(text);
  if (tokens.some((token) => KEYWORD.test(token))) return directivesAmong(tokens);
  const [, ...patterns] = TOMCAT_PATTERN.exec(text) ?? [];
  const tomcat = patterns.find(Boolean) ?? (text.includes("&quot;") ? text : undefined);
  const format = tomcat === undefined ? formatAlone(text.replace(CONFIG_MAP_KEY, "")) : withoutXmlEscapes(tomcat);
  return [{ ...directiveOf(NAMED.get(format) ?? format), isTomcat: tomcat !== undefined }];
}

const tokensOf = (text: string): string[] => (text.match(TOKEN) ?? []).filter((token) => !token.startsWith("#"));

/** It may still have the quotes that it has in the configuration, and nginx's name before it or Apache's after. */
function formatAlone(text: string): string {
  const tokens = tokensOf(text).filter((token) => token !== ";");
  const strings = tokens.filter((token) => /^["']/.test(token));
  const isNginx =
    strings.length > 0 && tokens.every((token, at) => /^'.*'$/s.test(token) || (at === 0 && /^\w+$/.test(token)));
  const isApache = /^"(?=.* .*")(?:[^"\\]|\\.)*"( \w+)?$/.test(text);
  return isNginx || isApache ? strings.map(unquoted).join("") : unescaped(text);
}

function directivesAmong(tokens: readonly string[]): Directive[] {
  return tokens.flatMap((keyword, at) => {
    if (!KEYWORD.test(keyword)) return [];
    if (keyword !== "log_format") {
      const format = unquoted(tokens[at + (/format/i.test(keyword) ? 1 : 2)] ?? "");
      // A CustomLog may only give the name of a format.
      return format.includes("%") ? [directiveOf(format)] : [];
    }
    const end = tokens.indexOf(";", at);
    const strings = tokens.slice(at + 2, end < 0 ? undefined : end);
    const escape = strings[0]?.startsWith("escape=") ? strings.shift() : undefined;
    return [{ ...directiveOf(strings.map(unquoted).join("")), escapesAsJson: escape === "escape=json" }];
  });
}

/** @param format With no quotes around it, and no escapes. */
export function directiveOf(format: string): Directive {
  const countOf = (pattern: RegExp): number => format.match(pattern)?.length ?? 0;
  const asNginx =
    countOf(NGINX_VARIABLE) >= countOf(APACHE_CODE)
      ? format
      : format.replace(APACHE_CODE, (_, modifiers: string, argument: string | undefined, code: string) =>
          nameOfApacheCode(code, argument, modifiers),
        );
  const marked = asNginx.trimEnd().replace(NGINX_VARIABLE, "\0$1$2\0");
  const pieces = JOINED.reduce((text, [parts, name]) => text.replace(parts, `\0${name}\0`), marked).split("\0");
  return {
    variables: pieces.filter((_, index) => index % 2 === 1).map((name) => name.toLowerCase()),
    literals: pieces.filter((_, index) => index % 2 === 0),
    escapesAsJson: false,
    isTomcat: false,
  };
}

const unescaped = (text: string): string =>
  text.replace(/\\(["'\\tn])/g, (_, letter: string) => ({ t: "\t", n: "\n" })[letter] ?? letter);

const unquoted = (token: string): string => unescaped(token.replace(/^(["'])(.*)\1$/s, "$2"));

const withoutXmlEscapes = (text: string): string =>
  text.replaceAll("&quot;", '"').replaceAll("&apos;", "'").replaceAll("&#9;", "\t").replaceAll("&amp;", "&");
