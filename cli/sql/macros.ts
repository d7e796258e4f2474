// SQL functions that derive a value from a row, such as the browser from a user agent. Every database defines them,
// so that the queries which `explain` prints stay short, and users can call them too. docs/tables.md lists them.
import { literal } from "./quoting.js";

/**
 * The browsers, named as in `agents.csv`, each with a pattern that captures its major version. Order matters, because
 * most user agents also name the browsers that they descend from.
 */
const BROWSERS: readonly (readonly [name: string, pattern: string])[] = [
  ["Microsoft Edge", String.raw`Edg(?:e|A|iOS)?/(\d+)`],
  ["Opera", String.raw`(?:OPR|OPiOS|Opera/9\.80.*Version|Opera)[/ ](\d+)`],
  ["Samsung Internet for Android", String.raw`SamsungBrowser/(\d+)`],
  ["Yandex Browser", String.raw`YaBrowser/(\d+)`],
  ["Vivaldi", String.raw`Vivaldi/(\d+)`],
  ["Firefox", String.raw`(?:Firefox|FxiOS)/(\d+)`],
  ["Chrome", String.raw`(?:\b|%20|%2520)(?:Chrome|CriOS)/(\d+)`],
  ["Android Browser", String.raw`Android.*Version/(\d+).*Safari/`],
  ["Safari", String.raw`Version/(\d+).*Safari/`],
  ["Internet Explorer", String.raw`(?:MSIE |Trident/.*rv:)(\d+)`],
];

/** The operating systems, each with a pattern. Order matters: iOS says "like Mac OS X", and Android says "Linux". */
const SYSTEMS: readonly (readonly [name: string, pattern: string])[] = [
  ["Windows", "Windows"],
  ["iOS", "iPhone|iPad|iPod"],
  ["Android", "Android"],
  ["macOS", "Macintosh|Mac OS X"],
  ["Chrome OS", "CrOS"],
  ["Linux", "Linux|X11"],
];

/** Matches the user agents of crawlers, which often name a browser as well. */
const CRAWLER = String.raw`(?i)bot[/;)-]|crawl|spider|https?://`;

const matches = (pattern: string): string => `regexp_matches(agent, ${literal(pattern)})`;

function chooseByAgent(choices: readonly (readonly [pattern: string, result: string])[]): string {
  const cases = choices.map(([pattern, result]) => `WHEN ${matches(pattern)} THEN ${result}`);
  return `CASE WHEN ${matches(CRAWLER)} THEN NULL ${cases.join(" ")} END`;
}

/** CloudFront escapes the spaces in a user agent, once or twice. */
const withSpaces = (pattern: string): string => pattern.replaceAll(/ (?![^[]*\])/g, "(?: |%20|%2520)");

const BROWSER_VERSION = chooseByAgent(
  BROWSERS.map(([name, pattern]) => [
    withSpaces(pattern),
    `${literal(`${name} `)} || regexp_extract(agent, ${literal(withSpaces(pattern))}, 1)`,
  ]),
);

/** Where each shape of export keeps a record's custom dimensions. Classic exports have a list of one-key objects. */
const CUSTOM_DIMENSIONS = `list_transform(
  [list_filter(json_extract_string(record, ['$.Properties', '$.customDimensions', '$.properties', '$.data.baseData.properties',
    '$.context.custom.dimensions']), lambda found: json_valid(found))[1]],
  lambda text: CASE json_type(text) WHEN 'OBJECT' THEN text
    WHEN 'ARRAY' THEN list_reduce(json_extract(text, '$[*]'), lambda a, b: json_merge_patch(a, b), '{}'::JSON)::VARCHAR END)[1]`;

/** Each macro's signature and body. Later ones may call earlier ones. */
const MACROS: Readonly<Record<string, string>> = {
  "browser_version(agent)": BROWSER_VERSION,
  "browser(agent)": chooseByAgent(BROWSERS.map(([name, pattern]) => [withSpaces(pattern), literal(name)])),
  "os(agent)": chooseByAgent(SYSTEMS.map(([name, pattern]) => [withSpaces(pattern), literal(name)])),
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
