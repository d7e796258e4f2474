import Bowser from "bowser";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Database } from "../../cli/sql/database.js";
import { literal } from "../../cli/sql/quoting.js";

let database;
beforeAll(async () => void (database = await Database.open()));
afterAll(() => database.close());

const evaluate = async (sql) => (await database.select(`select ${sql} as value`))[0].value;

const WINDOWS = "Mozilla/5.0 (Windows NT 10.0; Win64; x64)";
const IPHONE = "Mozilla/5.0 (iPhone; CPU iPhone OS 17_2 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko)";
const CHROME = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/120.0.0.0 Safari/537.36";

test.each([
  `${WINDOWS} ${CHROME}`,
  `${WINDOWS} ${CHROME} Edg/121.0.2277.83`,
  `${WINDOWS} ${CHROME} OPR/106.0.0.0`,
  `${WINDOWS} ${CHROME} Vivaldi/6.5.3206.55`,
  `${WINDOWS} AppleWebKit/537.36 (KHTML, like Gecko) Chrome/118.0.0.0 YaBrowser/23.11.0.0 Safari/537.36`,
  `Mozilla/5.0 (X11; CrOS x86_64 14541.0.0) ${CHROME}`,
  `Mozilla/5.0 (Linux; Android 10; K) ${CHROME}`,
  "Mozilla/5.0 (Linux; Android 13; SM-S911B) AppleWebKit/537.36 (KHTML, like Gecko) SamsungBrowser/23.0 Chrome/115.0.0.0 Mobile Safari/537.36",
  "Mozilla/5.0 (X11; Ubuntu; Linux x86_64; rv:122.0) Gecko/20100101 Firefox/122.0",
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.2 Safari/605.1.15",
  `${IPHONE} Version/17.2 Mobile/15E148 Safari/604.1`,
  `${IPHONE} CriOS/120.0.6099.119 Mobile/15E148 Safari/604.1`,
  `${IPHONE} FxiOS/121.0 Mobile/15E148 Safari/605.1.15`,
  `${IPHONE} Version/17.0 EdgiOS/120.2210.150 Mobile/15E148 Safari/605.1.15`,
  "Mozilla/5.0 (Windows NT 10.0; Trident/7.0; rv:11.0) like Gecko",
  "Mozilla/4.0 (compatible; MSIE 8.0; Windows NT 6.1; Trident/4.0)",
  "Opera/9.80 (Windows NT 6.1) Presto/2.12.388 Version/12.16",
  "Mozilla/5.0 (Linux; U; Android 4.0.3; en-us) AppleWebKit/534.30 (KHTML, like Gecko) Version/4.0 Mobile Safari/534.30",
])("the browser and system agree with Bowser for %s", async (agent) => {
  const { browser, os } = Bowser.parse(agent);
  const expected = [browser.name, `${browser.name} ${parseInt(browser.version)}`, os.name];
  for (const text of [agent, agent.replaceAll(" ", "%20")].map(literal)) {
    expect(await evaluate(`[browser(${text}), browser_version(${text}), os(${text})]`)).toEqual(expected);
  }
});

test.each([
  [`browser('${WINDOWS} ${CHROME} (compatible; Googlebot/2.1; +http://www.google.com/bot.html)')`, null],
  ["browser('curl/8.5.0')", null],
  ["first_address('unknown, 203.0.113.7:4001, 10.0.0.1')", "203.0.113.7"],
  ["first_address('[2001:DB8::1]:443, 10.0.0.1')", "2001:db8::1"],
  ["first_address('-')", null],
  ["network('203.0.113.7')", "203.0.113.0/24"],
  ["network('::ffff:203.0.113.7')", "203.0.113.0/24"],
  ["network('2001:db8:12:34::1')", "2001:db8:12::/48"],
  ["network('2001:db8:0:34::1')", "2001:db8::/48"],
  ["network('2001:0db8:0012:0034:0000:0000:0000:0001')", "2001:db8:12::/48"],
  ["network('2001::5:6:7:8:9:a')", "2001:0:5::/48"],
  ["network(null)", null],
  ["url_path('https://shop.example:443/a/b?x=1#top')", "/a/b"],
  ["url_query('https://shop.example/a?x=1&y=?#top')", "x=1&y=?"],
  ["url_query('/a')", null],
  ["path_prefix('/a/b/c', 2)", "/a/b"],
  ["path_prefix('/a', 2)", "/a"],
  ["query_value('xq=1&q=a%20b=c&q=2', 'q')", "a%20b=c"],
  ["query_value('xq=1', 'q')", null],
  [`json_field('{"a.b/c~\\"": "x"}', 'a.b/c~"')`, "x"],
])("%s is %j", async (sql, expected) => {
  expect(await evaluate(sql)).toBe(expected);
});

test.each([
  { Properties: { "a.b": "x" } },
  { customDimensions: JSON.stringify({ "a.b": "x" }) },
  { data: { baseData: { properties: { "a.b": "x" } } } },
  { context: { custom: { dimensions: [{ other: "y" }, { "a.b": "x" }] } } },
])("a custom dimension is found in %j", async (record) => {
  const text = literal(JSON.stringify(record));
  expect(await evaluate(`[custom_dimension(${text}, 'a.b'), custom_dimension(${text}, 'a')]`)).toEqual(["x", null]);
});
