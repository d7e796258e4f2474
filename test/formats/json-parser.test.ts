// `JSON.parse` is the reference for the parser that stands in for it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { RecordParser, SIGHTINGS_FOR_TEMPLATE } from "../../shared/formats/json/parser.js";
import { LIMITS } from "../../shared/base/limits.js";
import { Shape } from "../../shared/summary/shape.js";

const RUNS = { seed: 20261221, numRuns: 400 };
const parser = new RecordParser();

function reference(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function shapeOf(value) {
  const shape = new Shape();
  shape.observe(value);
  return JSON.stringify(shape);
}

function expectAsJsonParse(text) {
  const [parsed, expected] = [parser.parse(text), reference(text)];
  if (expected === undefined) return expect(parsed, text).toBeUndefined();
  expect(structuredClone(parsed.value), text).toStrictEqual(expected);
  expect(JSON.stringify(parsed.value), "the order of keys").toBe(JSON.stringify(expected));
  expect(shapeOf(parsed.example), text).toBe(shapeOf(expected));
}

function makeFamiliar(text) {
  for (let seen = 0; seen < SIGHTINGS_FOR_TEMPLATE; seen++) parser.parse(text);
}

test("records with a familiar skeleton share one object, which gives the values of the latest", () => {
  makeFamiliar('{"name":"a","tags":[1,true]}');
  const first = parser.parse('{"name":"b","tags":[2,true]}').value;
  expect(parser.parse('{"name":"é\\n","tags":[-30,false]}').value).toBe(first);
  expect(structuredClone(first)).toEqual({ name: "é\n", tags: [-30, false] });
});

const NUMBERS = `0 -0 7 -7 007 -01 1.0 1.000 -0.0 0.5 1. .5 - -.5 +1 1e3 1E-3 1.5e+2 1e 0x10 1.2.3 1-2 --1 NaN Infinity
  999999999999999 9007199254740991 9007199254740993 123456789012345678901234567890 0.99999999999999999999
  1.00000000000000000001 99999999999999.9999 123456789012345.01 123456789012345.001 0.${"0".repeat(400)}1`.split(/\s+/);
const WORDS = "true false null tru truee fals falsee nul True truefalse true1 1true".split(" ");
const STRINGS = String.raw`"" "a" "é😀" "\"" "\\" "\\\"" "\/\b\f\n\r\t" "\u00e9" "\uD83D\ude00" "\ud800" "\u00g0" "\u00"
  "\x41" "\'" "\" "a "a""b" "a":1 "{}" "a:" "\u0001" 'a'`.split(/\s+/);
const CONTROLS = ["\0", "\x01", "\x02", "\x03", "\x04", "\t", "\n", "\x1f", "\x7f"].flatMap((c) => [c, `"a${c}"`]);
const TOKENS = [...NUMBERS, ...WORDS, ...STRINGS, ...CONTROLS, "", "1 2", '"a" "b"', "[]", "{}"];

test.each(['{"a":%}', '{"a": % ,"b":"é"}', "[%,%]", "{%:1}", "{% :1}", '{"a":%,"a":%}', '{"a":[%', "%"])(
  "every odd token in %s is read or refused as JSON.parse does",
  (frame) => {
    const texts = TOKENS.map((token) => frame.replaceAll("%", () => token));
    texts.forEach(makeFamiliar);
    texts.forEach(expectAsJsonParse);
  },
);

test.each([
  '{"__proto__":1,"constructor":"a"}',
  '{"__proto__":{"time":"x"}}',
  '{"b":1,"2":"x","1":true}',
  '{"a":1,"b":2,"a":"last"}',
  '{"a\\"b":1,"\\u0061":2,"1.5":3,"true":4}',
  `[${"1,".repeat(600)}2]`,
  `{"long":"${"é".repeat(20_000)}"}`,
])("unusual keys and sizes: case %#", (text) => {
  makeFamiliar(text);
  const { value } = parser.parse(text);
  expect(JSON.stringify(value)).toBe(JSON.stringify(JSON.parse(text)));
  expect(value.time).toBeUndefined();
});

test("a familiar record is still too deep", () => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  for (const depth of [LIMITS.jsonDepth, LIMITS.jsonDepth + 1]) {
    makeFamiliar(nested(depth));
    expect(parser.parse(nested(depth)).isTooDeep).toBe(depth > LIMITS.jsonDepth);
  }
});

const records = fc.dictionary(fc.string({ maxLength: 3 }), fc.jsonValue({ stringUnit: "grapheme" }), { maxKeys: 5 });

test("any record is read as JSON.parse reads it, after another of its skeleton", () => {
  const withOtherValues = (_, value) => (typeof value === "string" ? "x" : typeof value === "boolean" ? !value : value);
  const property = fc.property(records, fc.constantFrom(0, 1, "\t"), (record, indent) => {
    makeFamiliar(JSON.stringify(record, withOtherValues, indent));
    const text = JSON.stringify(record, null, indent);
    expect(JSON.stringify(parser.parse(text).value)).toBe(JSON.stringify(record));
    expect(shapeOf(parser.parse(text).example)).toBe(shapeOf(JSON.parse(text)));
  });
  fc.assert(property, RUNS);
});

test("a damaged record is read or refused as JSON.parse does, however often it comes", () => {
  const property = fc.property(records, fc.nat(), fc.nat(3), fc.constantFrom(...TOKENS), (record, at, cut, token) => {
    const characters = [...JSON.stringify(record)];
    makeFamiliar(characters.join(""));
    const damaged = characters.toSpliced(at % characters.length, cut, token).join("");
    makeFamiliar(damaged);
    expect(JSON.stringify(parser.parse(damaged)?.value)).toBe(JSON.stringify(reference(damaged)));
  });
  fc.assert(property, RUNS);
});
