import { expect, test } from "vitest";
import { UsageError } from "../../cli/errors.js";
import { namesWholeDay, parseRange, parseTime } from "../../cli/times.js";

const NOW = Date.parse("2026-03-10T14:30:15.250Z");

test.each([
  ["2026-03-01", "2026-03-01T00:00Z"],
  ["2024-02-29T09:05", "2024-02-29T09:05Z"],
  [" 2026-03-01 09:05:07 ", "2026-03-01T09:05:07Z"],
  ["2026-03-01t09:05:07.1234567z", "2026-03-01T09:05:07.123Z"],
  ["2026-03-01T00:30+01:00", "2026-02-28T23:30Z"],
  ["2026-03-01T09:00-0530", "2026-03-01T14:30Z"],
  ["2026-03-01T09:00+02", "2026-03-01T07:00Z"],
  ["now", "2026-03-10T14:30:15.250Z"],
  ["Today", "2026-03-10T00:00Z"],
  ["yesterday", "2026-03-09T00:00Z"],
  ["90m", "2026-03-10T13:00:15.250Z"],
  ["1.5h", "2026-03-10T13:00:15.250Z"],
  ["7d", "2026-03-03T14:30:15.250Z"],
])("%s is %s", (text, expected) => {
  expect(parseTime(text, NOW)).toBe(Date.parse(expected));
});

test.each([
  "",
  "6",
  "-6h",
  "1M",
  "99999d",
  "14:00",
  "3/1/2026",
  "2026-02-29",
  "2026-03-01T25:00",
  "2026-03-01T10:00+25",
])("%j is no time", (text) => expect(() => parseTime(text, NOW)).toThrow(UsageError));

test("only a date, today and yesterday name a whole day", () => {
  const texts = ["2026-03-01", "today", "Yesterday", "now", "1d", "2026-03-01T00:00"];
  expect(texts.filter(namesWholeDay)).toEqual(["2026-03-01", "today", "Yesterday"]);
});

test.each([
  ["2026-02-28", "2026-02-28T00:00Z", "2026-03-01T00:00Z"],
  ["yesterday", "2026-03-09T00:00Z", "2026-03-10T00:00Z"],
  ["2026-03-01..2026-03-03", "2026-03-01T00:00Z", "2026-03-03T00:00Z"],
  ["2026-03-01T10:00:00.5..today", "2026-03-01T10:00:00.500Z", "2026-03-10T00:00Z"],
  ["6h .. now", "2026-03-10T08:30:15.250Z", "2026-03-10T14:30:15.250Z"],
])("the range %s is from %s to %s", (text, from, to) => {
  expect(parseRange(text, NOW)).toEqual({ from: Date.parse(from), to: Date.parse(to) });
});

test.each([
  ["6h", "is not a range"],
  ["6h..", "is not a range"],
  ["3d..2d..1d", "is not a range"],
  ["soon..now", "is not a time"],
  ["now..6h", "Put the earlier time first"],
  ["2026-03-01..2026-03-01", "give its date alone"],
])("the range %s is refused", (text, message) => {
  expect(() => parseRange(text, NOW)).toThrow(message);
});
