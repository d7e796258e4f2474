// Translates the `%` codes of an Apache or Tomcat log format into nginx's variables, so that directive.ts has only one
// notation to parse. Where nginx has no such variable, the name is made up.

/** The variable for each code that has no argument, such as `%h`. */
const CODES: Record<string, string> = {
  a: "remote_addr",
  A: "server_addr",
  b: "body_bytes_sent",
  B: "body_bytes_sent",
  D: "time_taken_us",
  f: "request_filename",
  h: "remote_host",
  H: "server_protocol",
  I: "bytes_received",
  k: "connection_requests",
  l: "remote_ident",
  L: "request_id",
  m: "request_method",
  O: "bytes_sent",
  p: "server_port",
  P: "pid",
  q: "query_with_mark",
  r: "request",
  s: "original_status",
  T: "time_taken_s",
  u: "remote_user",
  U: "uri",
  v: "server_name",
  V: "host",
  X: "request_completion",
};

/** The start of the variable's name for codes whose argument is a header or cookie, such as `%{Referer}i`. */
const PREFIXES: Record<string, string> = { i: "http_", o: "sent_http_", C: "cookie_", c: "cookie_" };

/** The codes that stand for each part of a time in strftime and in Java's date formats, separated by spaces. */
const TIME_PARTS: Record<string, string> = {
  year: "%Y %y yyyy yy",
  month: "%m MM",
  month_name: "%b %B %h MMM",
  day: "%d %e dd",
  hour: "%H %I HH hh",
  half: "%p a",
  minute: "%M mm",
  second: "%S ss",
  fraction: "SSS msec_frac usec_frac",
  zone: "%z Z X XX XXX",
  zone_name: "%Z z",
  weekday: "%a %A EEE",
  epoch_s: "%s sec",
  epoch_ms: "msec",
  epoch_us: "usec",
};
/** The strftime codes that abbreviate several others. */
const SHORTHANDS: Record<string, string> = { "%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%R": "%H:%M", "%D": "%m/%d/%y" };

/**
 * Returns the nginx text for one code, such as `${status}` for `%>s`.
 * @param argument The text in braces, such as `Referer` in `%{Referer}i`.
 * @param modifiers The characters right after the `%`, such as `>`.
 */
export function translateApacheCode(code: string, argument: string | undefined, modifiers: string): string {
  if (code === "%") return "%";
  if (code === "t") return translateTimeFormat(argument?.replace(/^(begin|end)(:|$)/, ""));
  return `\${${variableNameFor(code, argument, modifiers).replace(/\W/g, "_")}}`;
}

function variableNameFor(code: string, argument: string | undefined, modifiers: string): string {
  if (code === "s" && modifiers.includes(">")) return "status";
  if (!argument) return CODES[code] ?? `code_${code}`;
  if (code === "T") return `time_taken_${argument === "fracsec" ? "s" : argument}`;
  if (code === "p") return argument === "remote" ? "remote_port" : "server_port";
  if (code === "a" || code === "h") return "realip_remote_addr";
  return (PREFIXES[code] ?? "") + argument;
}

/** Translates the argument of `%t` into text with a variable for each part of the time, such as `${time_year}`. */
function translateTimeFormat(format: string | undefined): string {
  if (!format) return "[${time_local}]";
  const codes = format.includes("%") ? /%./g : /'[^']*'|[mu]?sec(?:_frac)?|([A-Za-z])\1*/g;
  return format
    .replace(/%[FTRD]/g, (code) => SHORTHANDS[code]!)
    .replace(codes, (code) => {
      if (code.startsWith("'")) return code.slice(1, -1);
      const part = Object.keys(TIME_PARTS).find((name) => TIME_PARTS[name]!.split(" ").includes(code));
      if (!part) throw new Error(`has ${code} in a time, which cannot be read`);
      return `\${time_${part}}`;
    });
}
