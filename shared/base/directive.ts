// Parses the setting `logFormat`, which holds text from the configuration of nginx, Apache or Tomcat. The result is a
// list of variables and the literal text around them, from which formats/access builds a reader.
import { translateApacheCode } from "./apache-codes.js";
import { LIMITS } from "./limits.js";

/** One log format from a server's configuration. */
export interface Directive {
  /** The variables of a line, in order. They have nginx's names even if the format is Apache's. */
  readonly variables: readonly string[];
  /** The literal text before each variable, followed by the text after the last one. */
  readonly literals: readonly string[];
  /** Whether the format has nginx's `escape=json`. */
  readonly escapesAsJson: boolean;
  readonly isTomcat: boolean;
}

/** The keywords that define a log format in the configuration of nginx or Apache. */
const KEYWORD = /^(log_format|LogFormat|CustomLog|GlobalLog)$/i;
/** One token of a configuration: a quoted string, a comment, a semicolon or a word. */
const TOKEN = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|#.*|;|[^\s;]+/g;
/** Tomcat's `pattern=…`, as it stands in server.xml or among Spring Boot's properties. */
const TOMCAT_PATTERN = /\bpattern\s*=\s*(?:"([^"]*)"|'([^']*)'|(.+))/;
/** The key in front of the format in the ConfigMap of ingress-nginx. */
const CONFIG_MAP_KEY = /^log-format-upstream:\s*/;
const NGINX_VARIABLE = /\$(?:\{(\w+)\}|([A-Za-z_]\w*))/g;
const APACHE_CODE = /%([!\d,<>]*)(?:\{([^}]*)\})?[<>]?(\^[a-z]{2}|[A-Za-z%])/g;
const TIME_VARIABLE = /^(time_local|time_iso8601|msec|time_epoch\w*|time_day)$/;
/**
 * Sequences of variables that are replaced by one variable, each with that variable's name. Their values are logged
 * with no separator, so a reader could not tell where one ends. The patterns match text in which every variable's name
 * stands between two NULs.
 */
const JOINED_VARIABLES = [
  [/\0(?:document_)?uri\0\0is_args\0\0(?:args|query_string)\0/g, "uri_and_args"],
  [/\0is_args\0\0(?:args|query_string)\0/g, "query_with_mark"],
  [/\0uri\0\0query_with_mark\0/g, "request_uri"],
] as const;

const COMMON = '%h %l %u %t "%r" %>s %b';
/** The standard formats, which a user may give by name. */
const NAMED_FORMATS = new Map([
  ["common", COMMON],
  ["combined", `${COMMON} "%{Referer}i" "%{User-Agent}i"`],
]);

/**
 * Parses the setting into the formats that have a time in them.
 * @throws Error whose message says what is wrong, and is worded to follow the setting's name.
 */
export function parseLogFormats(setting: string | readonly string[] = []): Directive[] {
  const directives = [setting].flat().flatMap((text) => {
    if (text.length > LIMITS.logFormatCharacters) {
      throw new Error(`is longer than the limit of ${LIMITS.logFormatCharacters} characters`);
    }
    const found = parseStatements(text.replace(/\\\r?\n/g, "").trim());
    if (found.length === 0 || found.some(({ variables }) => variables.length === 0)) {
      throw new Error("must be an nginx log_format or an Apache LogFormat; in a shell, put it in single quotes");
    }
    // A whole configuration may also have formats with no time, as Debian's has for referrers and agents. Skip those.
    if (found.some(hasTime)) return found.filter(hasTime);
    throw new Error("has no time in it, such as $time_local or %t");
  });
  if (directives.length > LIMITS.logFormats) throw new Error(`has more than the limit of ${LIMITS.logFormats} formats`);
  if (directives.some(({ literals }) => literals.join().includes("\n"))) throw new Error("must describe one line");
  return directives;
}

const hasTime = ({ variables }: Directive): boolean => variables.some((name) => TIME_VARIABLE.test(name));

/**
 * Parses one text of the setting: statements of a configuration, a Tomcat pattern, a format's name, or a bare format.
 */
function parseStatements(text: string): Directive[] {
  const tokens = tokenize(text);
  if (tokens.some((token) => KEYWORD.test(token))) return parseConfiguration(tokens);
  const [, ...patterns] = TOMCAT_PATTERN.exec(text) ?? [];
  const tomcat = patterns.find(Boolean) ?? (text.includes("&quot;") ? text : undefined);
  const format = tomcat === undefined ? extractBareFormat(text.replace(CONFIG_MAP_KEY, "")) : withoutXmlEscapes(tomcat);
  return [{ ...parseDirective(NAMED_FORMATS.get(format) ?? format), isTomcat: tomcat !== undefined }];
}

/** Splits a configuration into tokens, and drops its comments. */
const tokenize = (text: string): string[] => (text.match(TOKEN) ?? []).filter((token) => !token.startsWith("#"));

/**
 * Returns the format in a text that has no keyword. The text may still have the quotes that it had in the
 * configuration, and the format's name before it (nginx) or after it (Apache).
 */
function extractBareFormat(text: string): string {
  const tokens = tokenize(text).filter((token) => token !== ";");
  const strings = tokens.filter((token) => /^["']/.test(token));
  const isNginx =
    strings.length > 0 && tokens.every((token, at) => /^'.*'$/s.test(token) || (at === 0 && /^\w+$/.test(token)));
  const isApache = /^"(?=.* .*")(?:[^"\\]|\\.)*"( \w+)?$/.test(text);
  return isNginx || isApache ? strings.map(unquoted).join("") : unescaped(text);
}

/** Parses every statement among the tokens that defines a log format. */
function parseConfiguration(tokens: readonly string[]): Directive[] {
  return tokens.flatMap((keyword, at) => {
    if (!KEYWORD.test(keyword)) return [];
    if (keyword !== "log_format") {
      const format = unquoted(tokens[at + (/format/i.test(keyword) ? 1 : 2)] ?? "");
      // A CustomLog may give just the name of a format, and then defines none.
      return format.includes("%") ? [parseDirective(format)] : [];
    }
    const end = tokens.indexOf(";", at);
    const strings = tokens.slice(at + 2, end < 0 ? undefined : end);
    const escape = strings[0]?.startsWith("escape=") ? strings.shift() : undefined;
    return [{ ...parseDirective(strings.map(unquoted).join("")), escapesAsJson: escape === "escape=json" }];
  });
}

/**
 * Parses one format, in nginx's or Apache's notation. Its surrounding quotes and its escapes must have been removed.
 */
export function parseDirective(format: string): Directive {
  const countOf = (pattern: RegExp): number => format.match(pattern)?.length ?? 0;
  const asNginx =
    countOf(NGINX_VARIABLE) >= countOf(APACHE_CODE)
      ? format
      : format.replace(APACHE_CODE, (_, modifiers: string, argument: string | undefined, code: string) =>
          translateApacheCode(code, argument, modifiers),
        );
  const marked = asNginx.trimEnd().replace(NGINX_VARIABLE, "\0$1$2\0");
  // Each variable's name stands between NULs, so literals and names alternate after the split.
  const pieces = JOINED_VARIABLES.reduce((text, [parts, name]) => text.replace(parts, `\0${name}\0`), marked).split(
    "\0",
  );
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
