import { afterEach, expect, test, vi } from "vitest";
import { forget } from "../../shared/pipeline/manage.js";
import { BREAKDOWNS } from "../../shared/summary/breakdowns.js";
import { DaySummaries } from "../../shared/summary/day-summaries.js";
import { TableSummarizer } from "../../shared/summary/table-summarizer.js";
import { jsonLines, log } from "../support/logs.js";
import { memoryPipeline } from "../support/pipeline.js";
import { seeded } from "../support/random.js";

// The real threshold for summing rows early is 500,000. A low one lets a small log reach it.
vi.mock("../../shared/summary/held-rows.js", async (original) => ({ ...(await original()), MOST_ROWS_HELD: 1000 }));

const MAX_ROWS = 6;
const FIELDS =
  "#Fields: date time s-sitename s-computername cs-uri-stem cs(User-Agent) cs(Referer) sc-status sc-substatus time-taken";
const DATES = ["2026-03-30", "2026-03-31", "2026-04-01"];
const WEB_FILES = ["sites", "servers", "site-routes", "agents", "referrers", "countries"];
const usual = [...BREAKDOWNS];

afterEach(() => {
  BREAKDOWNS.splice(0, Infinity, ...usual);
  vi.restoreAllMocks();
});

/** A log's text, and what its rows add to each total. */
function sourceOf(random, isWeb) {
  const name = (prefix) => (random.chance(0.1) ? "-" : prefix + random.below(random.pick([3, 40])));
  const rows = Array.from({ length: random.between(1, 200) }, () => {
    const [date, status] = [random.pick(DATES), random.pick([200, 200, 404, 500, 503])];
    const weight = isWeb ? 1 : random.between(1, 9);
    const totals = {
      requests: weight,
      errors: weight * Number(status >= 400),
      server_errors: weight * Number(status >= 500),
    };
    const values = [
      name("site"),
      name("WEB"),
      name("/page"),
      name("Program"),
      name("https://host"),
      status,
      random.below(30),
    ];
    const record = { time: `${date}T08:00:00Z`, Type: "AppRequests", AppRoleName: name("role"), AppVersion: name("v") };
    const line = isWeb
      ? `${date} 08:00:00 ${values.join(" ")} ${random.below(1e6)}`
      : { ...record, Id: random.guid(), ItemCount: weight, Success: status < 400 };
    return { date, isWeb, line, ...totals };
  });
  const lines = rows.map(({ line }) => line);
  return { rows, text: isWeb ? log(FIELDS, ...lines) : jsonLines(...lines) };
}

const sum = (rows, column) => rows.reduce((total, row) => total + Number(row[column]), 0);

async function expectTotals(pipeline, folder, rows) {
  const [web, telemetry] = [rows.filter(({ isWeb }) => isWeb), rows.filter(({ isWeb }) => !isWeb)];
  const csv = async (name) => ((await pipeline.text(folder + name)) ? pipeline.csv(folder + name) : []);
  for (const name of WEB_FILES) {
    const groups = await csv(`web/${name}.csv`);
    expect(groups.length).toBeLessThanOrEqual(MAX_ROWS);
    for (const column of ["requests", "errors", "server_errors"].filter(
      (column) => column in (groups[0] ?? { requests: 0 }),
    ))
      expect(sum(groups, column), `${column} in ${folder}${name}`).toBe(sum(web, column));
  }
  expect(sum(await csv("web/failure-reasons.csv"), "requests")).toBe(sum(web, "errors"));
  const roles = await csv("telemetry/roles.csv");
  expect([sum(roles, "requests"), sum(roles, "failed")]).toEqual([
    sum(telemetry, "requests"),
    sum(telemetry, "errors"),
  ]);
}

test.each([1, 2, 3, 4, 5, 6])("each breakdown adds up through merges, trimming and forget (seed %i)", async (seed) => {
  BREAKDOWNS.splice(0, Infinity, ...usual.map((entry) => (entry.hasOther ? { ...entry, maxKeys: MAX_ROWS } : entry)));
  const random = seeded(seed);
  const pipeline = memoryPipeline({ settings: { tables: false }, sizes: { blockBytes: 1024, segmentBytes: 4096 } });
  const sources = new Map();
  for (let step = 0; step < 8; step++) {
    if (step % 3 === 2) {
      const name = random.pick([...sources.keys()]);
      sources.delete(name);
      await forget(pipeline, name);
    } else {
      sources.set(`${step}.log`, sourceOf(random, step % 4 !== 3));
      await pipeline.drop(`${step}.log`, sources.get(`${step}.log`).text);
    }
    await pipeline.drain();

    const rows = [...sources.values()].flatMap((source) => source.rows);
    await expectTotals(pipeline, "", rows);
    for (const date of DATES)
      await expectTotals(
        pipeline,
        `days/${date}/`,
        rows.filter((row) => row.date === date),
      );
  }
  expect(await pipeline.text("web/site-routes.csv")).toContain("\n(other),(other),");
});

test("rows count once under their own days, when summed early and when too many days are open", async () => {
  const dateOf = (day) => new Date(Date.UTC(2026, 0, 1 + day)).toISOString().slice(0, 10);
  // The first day has more rows than may be held, so it is summed in part before the other 69 days come.
  const days = [...Array(1500).fill(0), ...Array.from({ length: 2100 }, (_, n) => n % 70)];
  const addDayTo = vi.spyOn(TableSummarizer.prototype, "addDayTo");
  const isFull = vi.spyOn(DaySummaries.prototype, "isFull");
  const finish = vi.spyOn(DaySummaries.prototype, "finish");
  const pipeline = memoryPipeline({ settings: { tables: false }, sizes: { blockBytes: 2048 } });
  await pipeline.drop(
    "a.log",
    `#Fields: date time s-sitename\n${days.map((day) => `${dateOf(day)} 08:00:00 s${day}\n`).join("")}`,
  );
  await pipeline.drain();

  const firstSegmentEnd = finish.mock.invocationCallOrder[0];
  const earlySums = addDayTo.mock.invocationCallOrder.filter((order) => order < firstSegmentEnd);
  expect(earlySums, "days summed before the first segment ended").toHaveLength(1);
  // With 70 days open, rows are not summed early again. The segment reports that it is full instead.
  expect(isFull).toHaveReturnedWith(true);
  for (let day = 0; day < 70; day++)
    expect(await pipeline.csv(`days/${dateOf(day)}/web/sites.csv`)).toMatchObject([
      { site: `s${day}`, requests: day ? "30" : "1530" },
    ]);
});
