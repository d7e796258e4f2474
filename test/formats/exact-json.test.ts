// A record's text reaches the tables as it was written, but for what privacy removes.
import fc from "fast-check";
import { expect, test } from "vitest";
import { itemsOf, membersOf } from "../../shared/rows/json-text.js";
import { StringColumn } from "../../shared/rows/text-column.js";
import { parseLine } from "../../shared/index.js";
import { publishableText } from "../../shared/rows/privacy.js";
import { resolveSettings } from "../../shared/base/settings.js";

const TIME = '"time":"2026-03-02T08:00:00Z"';
const NUMBERS = '"n":[9007199254740993,-0,1.0,1e400,0.12345678901234567890123]';

function published(record, settings = {}) {
  const batch = { length: 1, text: () => new StringColumn([record]) };
  return publishableText(batch, "record", resolveSettings(settings)).at(0);
}

test.each([
  [`{"Cookie":"a=1",${NUMBERS}}`, `{"Cookie":null,${NUMBERS}}`],
  ['{"b":"\\u00e9\\/", "2":1,"b":2,"cookies" : {"a":["}"]} }', '{"b":"\\u00e9\\/", "2":1,"b":2,"cookies" : null }'],
  ['{"cooKie":1,"a":"cookie"}', '{"cooKie":null,"a":"cookie"}'],
  ['{"coo\\u006bie":"a=1"}', '{"coo\\u006bie":null}'],
  [JSON.stringify({ p: `{"Cookie":"a",${NUMBERS}}` }), JSON.stringify({ p: `{"Cookie":null,${NUMBERS}}` })],
])("removing the cookie from %s changes nothing else", (record, expected) => {
  expect(published(record)).toBe(expected);
});

test("masking an address changes nothing else", () => {
  const record = (last) => `{"clientIp":"192.0.2.${last}","X-Forwarded-For":["192.0.2.${last}"],${NUMBERS}}`;
  expect(published(record(7), { maskClientAddresses: true })).toBe(record(0));
});

test("a record in a wrapper that has other keys keeps its text", () => {
  const record = `{${TIME},${NUMBERS}}`;
  expect(parseLine(`{"count":1,"records":[ ${record} ]}`).row.record).toBe(record);
});

test("an id that is a long number keeps its digits", () => {
  const { row } = parseLine(`{${TIME},"Type":"AppRequests","Id":9007199254740993,"Name":"a:12345678901234567"}`);
  expect(row).toMatchObject({ id: "9007199254740993", name: "a:12345678901234567" });
});

test.each([(text) => text, JSON.stringify])("App Service's other fields keep their numbers: form %#", (form) => {
  const line = `{${TIME},"category":"AppServiceHTTPLogs","properties":${form(`{"ScStatus":200,${NUMBERS}}`)}}`;
  expect(parseLine(line).row.extra).toBe(`{"category":"AppServiceHTTPLogs",${NUMBERS}}`);
});

test("the parts of any array or object are found", () => {
  const property = fc.property(fc.dictionary(fc.string(), fc.jsonValue()), fc.nat(1), (object, indent) => {
    const expected = Object.values(object).map((value) => JSON.stringify(value));
    const compact = (texts) => [...texts].map((text) => JSON.stringify(JSON.parse(text)));
    expect(compact(itemsOf(JSON.stringify(Object.values(object), null, indent)))).toEqual(expected);
    const members = membersOf(JSON.stringify(object, null, indent));
    expect([[...members.keys()], compact(members.values())]).toEqual([Object.keys(object), expected]);
  });
  fc.assert(property, { seed: 20261223, numRuns: 200 });
});
