// One source on several threads. Here the helpers take turns on one; test/cli/process.test.ts has real ones.
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { planThreads } from "../../cli/analyze/threads.js";
import { ingest } from "../../shared/pipeline/ingest/ingest.js";
import { readClaimedSegments } from "../../shared/pipeline/ingest/parallel-read.js";
import { readAllReceipts } from "../../shared/pipeline/state/receipt.js";
import { FIELDS, log } from "../support/logs.js";
import { memoryPipeline, snapshot } from "../support/pipeline.js";

const sizes = { blockBytes: 200, segmentBytes: 2000 };
const two = (number) => String(number).padStart(2, "0");
const listOf = (length, make) => Array.from({ length }, (_, n) => make(n));
const rows = (from, count) =>
  listOf(count, (n) => {
    const at = from + n;
    if (at % 37 === 5) return "not a row";
    return `2026-03-${14 + (at % 2)} 09:${two(Math.floor(at / 60))}:${two(at % 60)} /p${at % 7} ${at % 9 ? 200 : 500} ${at}`;
  });
const PLAIN = log(FIELDS, ...rows(0, 400));
const SWAPPED = "#Fields: date time cs-uri-stem time-taken sc-status";

/** @param help Stands between the pipeline and `readAhead`. */
function withHelpers(count, help = (run) => run()) {
  const pipeline = memoryPipeline({ sizes });
  pipeline.guesses = [];
  pipeline.helpers = listOf(count, () => (shared, report) => {
    const noted = (guess) => (pipeline.guesses.push(guess), report(structuredClone(guess)));
    return help((to = noted) => readClaimedSegments(pipeline, structuredClone(shared), to), noted);
  });
  return pipeline;
}

async function outcomeOf(pipeline, ...versions) {
  for (const contents of versions) {
    await pipeline.drop("a.log", contents);
    await pipeline.drain({ helpers: pipeline.helpers });
  }
  const [receipt] = (await readAllReceipts(pipeline.state)).values();
  const stored = { ...(await snapshot(pipeline.state, "summaries/6/")), ...(await snapshot(pipeline.state, "texts/")) };
  return { results: await snapshot(pipeline.results), stored, logs: receipt.content.reading.logs };
}

/** The parts that were taken from helpers. A segment that is parsed twice has other drafts. */
function watchTaken(pipeline) {
  const published = new Set();
  const publish = pipeline.state.publish.bind(pipeline.state);
  pipeline.state.publish = (name, blocks, ...rest) => (published.add(blocks[0]), publish(name, blocks, ...rest));
  const isTaken = ({ drafts }) =>
    Object.entries(drafts).some(([to, [id]]) => to.startsWith("state/") && published.has(id));
  return () => pipeline.guesses.filter(isTaken).length;
}

describe("helpers' segments are taken, and give what one thread gives", () => {
  test.each([
    ["plain text with rejected lines", [PLAIN]],
    ["a last line without its end", [PLAIN.slice(0, -1)]],
    ["a change of fields", [log(FIELDS, ...rows(0, 130), "#Date: 2026-03-14 09:02:10", SWAPPED, ...rows(130, 270))]],
    ["gzip", [gzipSync(PLAIN)]],
    ["UTF-16", [Buffer.from(`\ufeff${PLAIN}`, "utf16le")]],
    ["a log that has grown", [PLAIN.slice(0, 2100), PLAIN]],
    ["a rotation", [log(FIELDS, "2026-03-01 09:00:00 /old 200 1"), PLAIN]],
    [
      "JSON lines",
      [
        log(
          ...listOf(90, (n) =>
            JSON.stringify({
              Type: "AppRequests",
              time: "2026-03-14T09:00:00Z",
              Name: `GET /${n}`,
              DurationMs: n / 7,
              Success: n % 5 > 0,
            }),
          ),
        ),
      ],
    ],
  ])("%s", async (_, versions) => {
    const pipeline = withHelpers(3);
    const taken = watchTaken(pipeline);
    expect(await outcomeOf(pipeline, ...versions)).toEqual(await outcomeOf(withHelpers(0), ...versions));
    expect(taken()).toBeGreaterThan(1);
    expect(taken()).toBe(pipeline.guesses.length);
  });
});

test("a wrong guess is not taken", async () => {
  // Skimming does not see a directive that is indented.
  const text = log(FIELDS, ...rows(0, 80), ` ${SWAPPED}`, ...rows(80, 320));
  const pipeline = withHelpers(3);
  const taken = watchTaken(pipeline);
  expect(await outcomeOf(pipeline, text)).toEqual(await outcomeOf(withHelpers(0), text));
  expect(taken()).toBeLessThan(pipeline.guesses.length);
});

test("the segments of a helper that dies are read again", async () => {
  const pipeline = withHelpers(2, (run, report) =>
    run((guess) => {
      if (guess.start.part > 1) throw new Error("out of memory");
      report(guess);
    }),
  );
  expect(await outcomeOf(pipeline, PLAIN)).toEqual(await outcomeOf(withHelpers(0), PLAIN));
});

test("progress that was saved among helpers is resumed", async () => {
  const pipeline = withHelpers(2);
  await pipeline.drop("a.log", PLAIN);
  for (let turn = 0; turn < 3; turn++) {
    expect((await ingest(pipeline, "a.log", { deadline: 0, helpers: pipeline.helpers })).outcome).toBe("continued");
  }
  await pipeline.drain({ helpers: pipeline.helpers });
  expect(await outcomeOf(pipeline)).toEqual(await outcomeOf(withHelpers(0), PLAIN));
});

test("a gzip file that is damaged near its end is treated as on one thread", async () => {
  const damaged = gzipSync(PLAIN).fill(0xff, 1500, 1520);
  expect(await outcomeOf(withHelpers(2), damaged)).toEqual(await outcomeOf(withHelpers(0), damaged));
});

test.each([
  [[600], 8, { threads: 1, helpers: [7] }],
  [[600, 600], 2, { threads: 2, helpers: [0, 0] }],
  [[600, 600], 8, { threads: 2, helpers: [3, 3] }],
  [[600, 600], 3, { threads: 2, helpers: [1, 0] }],
  [[900, 100, 100, 100], 4, { threads: 2, helpers: [2, 0, 0, 0] }],
  [[600], 1, { threads: 1, helpers: [0] }],
])("files of %j MB on %i cores", (megabytes, cores, plan) => {
  expect(
    planThreads(
      megabytes.map((size) => size * 1e6),
      cores,
    ),
  ).toEqual(plan);
});
