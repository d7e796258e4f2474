// SQL functions that derive a value from a row, such as the browser from a user agent. Every database defines them,
// so that the queries which `explain` prints stay short, and users can call them too. docs/tables.md lists them.
import { literal } from "./quoting.js";

/**
 * A kind of user agent: its name, a text that it must have, and any others that it must have as well. A browser's major
 * version follows the first text.
 */
type AgentKind = readonly [name: string, mark: string, ...otherMarks: string[]];

const anyOf = (name: string, ...marks: string[]): AgentKind[] => marks.map((mark) => [name, mark]);

/** The browsers, named as in `agents.csv`. Order matters, because most user agents also name those that they descend from. */
const BROWSERS: readonly AgentKind[] = [
  ...anyOf("Microsoft Edge", "Edg/", "Edge/", "EdgA/", "EdgiOS/"),
  ["Opera", "Version/", "Opera/9.80"],
  ...anyOf("Opera", "OPR/", "OPiOS/", "Opera/", "Opera "),
  ["Samsung Internet for Android", "SamsungBrowser/"],
  ["Yandex Browser", "YaBrowser/"],
  ["Vivaldi", "Vivaldi/"],
  ...anyOf("Firefox", "Firefox/", "FxiOS/"),
  ...anyOf("Chrome", "Chrome/", "CriOS/"),
  ["Android Browser", "Version/", "Safari/", "Android"],
  ["Safari", "Version/", "Safari/"],
  // CloudFront escapes the spaces in a user agent, once or twice.
  ...anyOf("Internet Explorer", "MSIE ", "MSIE%2520", "MSIE%20"),
  ["Internet Explorer", "rv:", "Trident/"],
];

/** The operating systems. Order matters: iOS says "like Mac OS X", and Android says "Linux". */
const SYSTEMS: readonly AgentKind[] = [
  ["Windows", "Windows"],
  ...anyOf("iOS", "iPhone", "iPad", "iPod"),
  ["Android", "Android"],
  ...anyOf("macOS", "Macintosh", "Mac OS X"),
  ["Chrome OS", "CrOS"],
  ...anyOf("Linux", "Linux", "X11"),
];

/** The marks of crawlers and scripts, whose user agents often name a browser as well. */
const ROBOT_MARKS = ["bot/", "Bot/", "://", "rawler", "pider", "Headless"];

/** Returns the SQL that tests for a mark. It is a plain search, which is several times as fast as a regular expression. */
const hasMark = (mark: string): string => `contains(agent, ${literal(mark)})`;

/** Returns the SQL that gives `resultOf` the first kind that a user agent is of, and null for a robot's. */
function chooseByAgent(kinds: readonly AgentKind[], resultOf: (name: string, mark: string) => string): string {
  const cases = kinds.map(
    ([name, ...marks]) => `WHEN ${marks.map(hasMark).join(" AND ")} THEN ${resultOf(name, marks[0])}`,
  );
  return `CASE WHEN ${ROBOT_MARKS.map(hasMark).join(" OR ")} THEN NULL ${cases.join(" ")} END`;
}

/** Returns the SQL for a browser's name and the major version that follows its mark. */
function nameWithVersion(name: string, mark: string): string {
  return `rtrim(${literal(`${name} `)} || regexp_extract(split_part(agent, ${literal(mark)}, 2), '^[0-9]+'))`;
}

/** Where each shape of export keeps a record's custom dimensions. Classic exports have a list of one-key objects. */
const CUSTOM_DIMENSIONS = `list_transform(
  [list_filter(json_extract_string(record, ['$.Properties', '$.customDimensions', '$.properties', '$.data.baseData.properties',
    '$.context.custom.dimensions']), lambda found: json_valid(found))[1]],
  lambda text: CASE json_type(text) WHEN 'OBJECT' THEN text
    WHEN 'ARRAY' THEN list_reduce(json_extract(text, '$[*]'), lambda a, b: json_merge_patch(a, b), '{}'::JSON)::VARCHAR END)[1]`;

/** Each macro's signature and body. Later ones may call earlier ones. */
const MACROS: Readonly<Record<string, string>> = {
  "browser_version(agent)": chooseByAgent(BROWSERS, nameWithVersion),
  "browser(agent)": chooseByAgent(BROWSERS, literal),
  "os(agent)": chooseByAgent(SYSTEMS, literal),
  // The first address of a list, without brackets or a port.
  "first_address(addresses)": String.raw`nullif(lower(regexp_extract(addresses,
    '\d+\.\d+\.\d+\.\d+|(?:[0-9a-fA-F]{0,4}:){2,7}(?:\d+\.\d+\.\d+\.\d+|[0-9a-fA-F]{0,4})')), '')`,
  // In IPv6, leading zeros are dropped, and a `::` that stands for the second group alone is written out.
  "network(addresses)": String.raw`list_transform([regexp_replace(regexp_replace(first_address(addresses),
    '\b0+(\w)', '\1', 'g'), '^(\w+):((?::\w+){6})$', '\1:0\2')], lambda address:
    CASE WHEN contains(address, '.') THEN regexp_extract(address, '\d+\.\d+\.\d+\.') || '0/24'
    ELSE regexp_replace(regexp_extract(split_part(address, '::', 1), '^[^:]*(?::[^:]+){0,2}'), '(:0+)+$', '') || '::/48' END)[1]`,
  "url_path(url)": String.raw`nullif(regexp_extract(url, '^(?:[A-Za-z][\w+.-]*://[^/?#]*)?([^?#]*)', 1), '')`,
  "url_query(url)": String.raw`nullif(regexp_extract(url, '\?([^#]*)', 1), '')`,
  "path_prefix(path, segments)": `nullif(regexp_extract(path, '^/[^/]*(?:/[^/]+){0,' || (segments - 1) || '}'), '')`,
  "query_value(query, name)": `list_filter(string_split(query, '&'), lambda pair: starts_with(pair, name || '='))[1][length(name) + 2:]`,
  "json_field(object, name)": `json_extract_string(object, '/' || replace(replace(name, '~', '~0'), '/', '~1'))`,
  "custom_dimensions(record)": CUSTOM_DIMENSIONS,
  "custom_dimension(record, name)": "json_field(custom_dimensions(record), name)",
};

/** The statements that define the macros. */
export const CREATE_MACROS = Object.entries(MACROS)
  .map(([signature, body]) => `CREATE MACRO ${signature} AS ${body}`)
  .join(";\n");
