// Measures how often `compare` finds a planted regression, and how often it fails a release that changed nothing.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Change } from "../../cli/investigate/compare/answer.js";
import { compare } from "../../cli/investigate/compare/compare.js";
import { Database } from "../../cli/sql/database.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import { atLeast, atMost, figure, type Measurement } from "../measurement.js";
import { generateRelease, type Scenario, TARGET, writeRequests } from "./releases.js";

interface Case {
  readonly what: string;
  readonly scenario: Partial<Scenario>;
  readonly measure: Change["measure"];
  /** The least percentage to find. A case without one is at the limit of what its number of rows can show. */
  readonly target?: number;
}

const [SLOWER, FAILING] = [{ slowdown: 1.3 }, { errorRate: 0.018 }];
const QUARTER_OF_SITE = { records: 2000, targetShare: 0.25 };
const MANY_SMALL_ROUTES = { records: 2000, targetShare: 0.01, otherRoutes: 200, hitsAll: true };

export const CASES: readonly Case[] = [
  { what: "a route of 2,000 is 1.3 times slower", scenario: { effect: SLOWER }, measure: "latency", target: 90 },
  { what: "a route of 2,000 fails 1.8%, from 0.3%", scenario: { effect: FAILING }, measure: "errors", target: 80 },
  {
    what: "5% of a route of 2,000 take 10 times as long",
    scenario: { effect: { slowShare: 0.05 } },
    measure: "latency",
  },
  { what: "a route of 500 is 1.3 times slower", scenario: { ...QUARTER_OF_SITE, effect: SLOWER }, measure: "latency" },
  { what: "a route of 500 fails 1.8%", scenario: { ...QUARTER_OF_SITE, effect: FAILING }, measure: "errors" },
  {
    what: "200 small routes are 1.3 times slower",
    scenario: { ...MANY_SMALL_ROUTES, effect: SLOWER },
    measure: "latency",
  },
  { what: "200 small routes fail 1.8%", scenario: { ...MANY_SMALL_ROUTES, effect: FAILING }, measure: "errors" },
];

/** The trials take these shapes in turn: web logs or sampled telemetry, with or without history, and a canary. */
const SHAPES: readonly Pick<Scenario, "isSampled" | "hoursEachSide" | "daysOfHistory" | "canaryShare">[] = [
  { isSampled: false, hoursEachSide: 1, daysOfHistory: 0 },
  { isSampled: true, hoursEachSide: 2, daysOfHistory: 0 },
  { isSampled: false, hoursEachSide: 6, daysOfHistory: 3 },
  { isSampled: true, hoursEachSide: 12, daysOfHistory: 3 },
  { isSampled: true, hoursEachSide: 2, daysOfHistory: 0, canaryShare: 0.5 },
];

/** Generates one release, and returns the changes for the worse that `compare` finds in it. */
export async function runTrial(database: Database, seed: number, changed: Partial<Scenario>): Promise<Change[]> {
  const base = { records: 4000, targetShare: 0.5, ...SHAPES[seed % SHAPES.length]!, ...changed };
  // The two versions of a canary share the rows of one period.
  const scenario = base.canaryShare ? { ...base, records: 2 * base.records } : base;
  const { at, requests } = generateRelease(seed, scenario);
  const folder = mkdtempSync(join(tmpdir(), "logsluice-compare-"));
  try {
    await writeRequests(database, folder, scenario.isSampled ? "requests" : "web_requests", requests);
    const question = scenario.canaryShare ? { versions: { old: "1", new: "2" } } : { at };
    const { changes } = await Tables.use(await openResults(folder), (tables) => compare(tables, question));
    return changes.filter(({ direction }) => direction === "worse");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs `trials` releases for each planted regression, and ten times as many that change nothing. */
export async function* measureCompare(trials = 20, firstSeed = 100_000): AsyncGenerator<Measurement> {
  const database = await Database.open();
  let seed = firstSeed;
  const count = async (
    runs: number,
    scenario: Partial<Scenario>,
    isHit: (change: Change) => boolean,
  ): Promise<number> => {
    let hits = 0;
    for (let run = 0; run < runs; run++) if ((await runTrial(database, seed++, scenario)).some(isHit)) hits++;
    return hits;
  };
  try {
    const quiet = 10 * trials;
    const failed = await count(quiet, {}, () => true);
    yield atMost(
      "compare fails a release that changed nothing",
      (100 * failed) / quiet,
      2,
      "%",
      `${failed} of ${quiet}`,
    );
    for (const { what, scenario, measure, target } of CASES) {
      const isHit = (change: Change): boolean =>
        change.measure === measure && (scenario.hitsAll || change.name === TARGET);
      const found = await count(trials, scenario, isHit);
      const [title, percentage, detail] = [
        `compare finds that ${what}`,
        (100 * found) / trials,
        `${found} of ${trials}`,
      ];
      yield target
        ? atLeast(title, percentage, target, "%", detail)
        : { what: title, measured: `${figure(percentage)}% (${detail})` };
    }
  } finally {
    database.close();
  }
}
