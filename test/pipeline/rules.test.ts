// The decisions about rotations and copies, as the tables in docs/rotation.md have them.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decideAfterChange, decideWhetherToParse } from "../../shared/pipeline/identity/copy-rules.js";
import { judgeNewContents, judgeOtherMember } from "../../shared/pipeline/identity/rotation-rules.js";
import { computeTimeRange, countRowsInside } from "../../shared/pipeline/identity/time-range.js";
import { TimeCollector } from "../../shared/pipeline/identity/time-summary.js";
import { stateOfReceipt } from "../../shared/pipeline/state/receipt.js";
import { findReasonToRead } from "../../shared/pipeline/state/reread.js";

const MINUTE = 60_000;
const range = (from, to) => ({ from: from * MINUTE, to: to * MINUTE });
const facts = (newRange, shareInside, more = {}) => ({
  startsWithOld: false,
  isCutStartOfOld: false,
  repeatsOldRows: false,
  oldRange: range(0, 100),
  newRange,
  shareInside,
  ...more,
});

test.each([
  ["start with the old", facts(range(0, 9000), 0.01, { startsWithOld: true }), "extend", /start with/],
  ["are a cut start of the old", facts(range(0, 50), 1, { isCutStartOfOld: true }), "ignoreNew", /middle of a line/],
  ["have no rows", facts(undefined, 0), "wait", /no rows/],
  ["lie after the old", facts(range(101, 200), 0), "keepBoth", /nine in ten/],
  ["lie before the old", facts(range(-200, -1), 0), "keepBoth", /nine in ten/],
  ["have one row in ten inside", facts(range(50, 600), 0.1, { repeatsOldRows: true }), "keepBoth", /nine in ten/],
  ["have only strays inside", facts(range(101, 105), 0.2), "keepBoth", /stray/],
  ["begin five minutes early", facts(range(95, 105), 0.5), "keepBoth", /last minutes/],
  ["begin six minutes early", facts(range(94, 105), 0.5), "replace", /^50% .* 00:00:00 to .* 01:40:00 UTC$/],
  ["are the old log's last rows", facts(range(98, 100), 1, { repeatsOldRows: true }), "replace", /^100%/],
  ["have eleven rows in a hundred inside", facts(range(50, 500), 0.11), "replace", /^11%/],
])("new contents that %s", (_, comparison, action, reason) => {
  expect(judgeNewContents(comparison)).toEqual({ action, reason: expect.stringMatching(reason) });
});

test.each([
  ["repeats its rows", facts(range(40, 60), 1, { repeatsOldRows: true }), "replace"],
  ["covers the same time", facts(range(5, 95), 1), "replace"],
  ["only overlaps it", facts(range(40, 110), 0.85), "keepBoth"],
  ["starts with it", facts(range(0, 200), 0.5, { startsWithOld: true }), "extend"],
])("a new member of an archive that, for one that has left, %s", (_, comparison, action) => {
  expect(judgeOtherMember(comparison).action).toBe(action);
});

describe("copies", () => {
  const text = { key: "k", firstRows: "", lines: 5, digest: 1 };
  const counted = { state: "counted", text, recipe: "r", segments: [] };
  const longer = { ...counted, text: { ...text, lines: 9 } };
  const copy = { ...counted, state: "copy" };
  const forgotten = { ...counted, state: "forgotten" };

  test.each([
    ["none", undefined, false, "parse"],
    ["an equal one", counted, true, "skip"],
    ["a longer one with other settings", { ...longer, recipe: "other" }, false, "skip"],
    ["an equal one with other settings", { ...counted, recipe: "other" }, false, "takeOver"],
    ["an equal one that has lost outputs", { ...counted, loss: "files" }, false, "takeOver"],
    ["a forgotten one", forgotten, false, "skip"],
    ["a forgotten one, when reprocessed", forgotten, true, "takeOver"],
  ])("a new document whose original is %s", (_, original, isRequested, action) => {
    expect(decideWhetherToParse({ text, recipe: "r", isRequested }, original).action).toBe(action);
  });

  test.each([
    ["a counted log without an original", counted, undefined, true, "keep"],
    ["a counted log with an original", counted, longer, true, "markAsCopy"],
    ["a copy with an original", copy, counted, true, "markAsCopy"],
    ["a copy whose original is gone", copy, undefined, true, "readAgain"],
    ["a deleted copy whose original is gone", copy, undefined, false, "drop"],
    ["a copy of a log that has lost outputs", copy, { ...counted, loss: "figures" }, true, "readAgain"],
    ["a deleted copy of such a log", copy, { ...counted, loss: "figures" }, false, "markAsCopy"],
    ["a copy of a forgotten log that has lost outputs", copy, { ...forgotten, loss: "hashes" }, true, "markAsCopy"],
  ])("%s", (_, log, original, isPresent, action) => {
    expect(decideAfterChange(log, original, isPresent).action).toBe(action);
  });
});

describe("receipts", () => {
  const reading = { state: "processed", version: "v", recipe: "r", logs: [] };

  test.each([
    [undefined, "newVersion"],
    [{ reading: { ...reading, version: "older" } }, "newVersion"],
    [{ reading }, undefined],
    [{ reading, reread: "originalGone" }, "originalGone"],
    [{ reading: { ...reading, recipe: "other" } }, "otherSettings"],
    [{ reading: { ...reading, recipe: "other", state: "forgotten" } }, undefined],
    [{ reading: { ...reading, isOfVersion1: true } }, "noFingerprint"],
    [{ reading: { ...reading, logs: [{ state: "counted", loss: "files" }] } }, "restorable"],
    [{ reading: { ...reading, logs: [{ state: "rotated", loss: "files" }] } }, undefined],
  ])("%j is read for the reason %s", (receipt, reason) => {
    expect(findReasonToRead(receipt, "v", "r")).toBe(reason);
  });

  test.each([
    [{ plan: [], content: { progress: {} } }, "publishing"],
    [{ content: { progress: {}, reread: "requested" } }, "reading"],
    [{ content: { reread: "requested", unsettled: {} } }, "awaitingReread"],
    [{ content: { unsettled: {} } }, "settling"],
    [{ content: { reading } }, "done"],
  ])("%j is in the state %s", (record, state) => {
    expect(stateOfReceipt(record)).toBe(state);
  });
});

describe("the times of a log", () => {
  /** Summarises times as segments of a given number of rows. */
  function summarize(times, segmentRows = Infinity) {
    const summaries = [];
    for (let at = 0; at < times.length; at += segmentRows) {
      const collector = new TimeCollector();
      const part = times.slice(at, at + segmentRows);
      for (let row = 0; row < part.length; row += 999)
        collector.add(part.slice(row, row + 999), Math.min(999, part.length - row));
      summaries.push(JSON.parse(JSON.stringify(collector.summarize())));
    }
    return summaries;
  }
  const spread = (count, from, to) =>
    Array.from({ length: count }, (_, row) => Math.round(from + ((to - from) * row) / count));
  const DAY = 1440 * MINUTE;

  test.each([
    [20, 2],
    [1440, 8],
    [1440, 100],
    [100_000, 3000],
  ])("of %i rows over a day are not stretched by %i strays at each end", (rows, strays) => {
    const day = spread(rows, 0, DAY);
    const times = [...spread(strays, -9 * DAY, -8 * DAY), ...day, ...spread(strays, 8 * DAY, 9 * DAY)];
    for (const segmentRows of [Infinity, Math.ceil(rows / 7)]) {
      const { from, to } = computeTimeRange(summarize(times, segmentRows));
      expect(from).toBeGreaterThanOrEqual(0);
      expect(to).toBeLessThanOrEqual(day.at(-1));
      expect(to - from).toBeGreaterThan(day.at(-1) * 0.97);
    }
  });

  test("without strays span from the first row to the last", () => {
    const times = spread(70_000, 0, DAY);
    expect(computeTimeRange(summarize(times))).toEqual({ from: 0, to: times.at(-1) });
  });

  test("never overstate the rows inside a range, and understate them by at most two in a hundred", () => {
    const time = fc.integer({ min: 0, max: 5000 });
    const property = fc.property(
      fc.array(time, { minLength: 1, maxLength: 900, size: "max" }),
      time,
      time,
      (times, a, b) => {
        const [from, to] = [Math.min(a, b), Math.max(a, b)];
        const truth = times.filter((it) => it >= from && it <= to).length;
        const { rows, inside } = countRowsInside(
          { segments: summarize(times).map((edges) => ({ edges })) },
          { from, to },
        );
        expect(rows).toBe(times.length);
        expect(inside).toBeLessThanOrEqual(truth);
        expect(inside).toBeGreaterThanOrEqual(times.length <= 100 ? truth : truth - Math.ceil(times.length * 0.02));
      },
    );
    fc.assert(property, { seed: 5, numRuns: 300 });
  });
});
