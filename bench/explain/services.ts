// Measures how often `explain` names the right service for faults that are planted in a generated chain of services, how
// often it names one when nothing is wrong, and what it costs on a million spans. chains.ts generates the telemetry.
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import type { ServiceCause } from "../../cli/investigate/explain/answer.js";
import { explain } from "../../cli/investigate/explain/explain.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import type { Period } from "../../cli/times.js";
import { isoTime, MINUTE_MS } from "../../shared/base/calendar.js";
import { groupBy } from "../../shared/base/collections.js";
import { analyze, type Bench, emptyFolder, fromRoot, node, run } from "../measure.js";
import { atLeast, atMost, figure, type Measurement } from "../measurement.js";
import { type Fault, generateChain, PLAIN, type Shape } from "./chains.js";

export interface Scenario {
  readonly title: string;
  readonly measure: "errors" | "latency";
  readonly faults: readonly Fault[];
  /** The service that should come first, or undefined if none should be named. */
  readonly cause?: Pick<ServiceCause, "role" | "target">;
}

const CACHE_OUTAGE: Fault = { kind: "fails", at: "cache", share: 0.8 };

export const SCENARIOS: readonly Scenario[] = [
  {
    title: "A failing database three services down",
    measure: "errors",
    faults: [{ kind: "fails", at: "sql-0", share: 0.4 }],
    cause: { role: "stock", target: "sql-0" },
  },
  {
    title: "A failing service",
    measure: "errors",
    faults: [{ kind: "fails", at: "orders", share: 0.3 }],
    cause: { role: "orders", target: null },
  },
  {
    title: "A failing service beside swallowed failures",
    measure: "errors",
    faults: [{ kind: "fails", at: "catalog", share: 0.3 }, CACHE_OUTAGE],
    cause: { role: "catalog", target: null },
  },
  {
    title: "A slow database three services down",
    measure: "latency",
    faults: [{ kind: "slow", at: "sql-0", share: 1, ms: 80 }],
    cause: { role: "stock", target: "sql-0" },
  },
  {
    title: "A slow service",
    measure: "latency",
    faults: [{ kind: "slow", at: "orders", share: 1, ms: 60 }],
    cause: { role: "orders", target: null },
  },
  {
    title: "A service with a slow tail",
    measure: "latency",
    faults: [{ kind: "slow", at: "catalog", share: 0.15, ms: 2000 }],
    cause: { role: "catalog", target: null },
  },
  {
    title: "A service that returns early",
    measure: "latency",
    faults: [{ kind: "returns-early", at: "orders", share: 0.6 }],
    cause: { role: "orders", target: null },
  },
  {
    title: "A service that queries in a loop",
    measure: "latency",
    faults: [{ kind: "repeats", at: "stock", share: 1 }],
    cause: { role: "stock", target: "sql-0" },
  },
  {
    title: "A service that is down",
    measure: "errors",
    faults: [{ kind: "down", at: "payments", share: 1 }],
    cause: { role: "payments", target: null },
  },
  {
    title: "A slow network at one service",
    measure: "latency",
    faults: [{ kind: "network", at: "orders", share: 1, ms: 50 }],
    cause: { role: "orders", target: null },
  },
  ...(["errors", "latency"] as const).flatMap((measure): Scenario[] => [
    { title: `An ordinary window, for ${measure}`, measure, faults: [] },
    { title: `A shift of mix, for ${measure}`, measure, faults: [{ kind: "mix" }] },
    { title: `Only swallowed failures, for ${measure}`, measure, faults: [CACHE_OUTAGE] },
  ]),
];

export const SHAPES: Readonly<Record<string, Shape>> = {
  "current exports": PLAIN,
  "classic exports with legacy ids": { ...PLAIN, export: "classic", ids: "legacy" },
  "no rows for the calls between services": { ...PLAIN, ids: "requests-only" },
  "requests whose parent is a request": { ...PLAIN, ids: "skipping-calls" },
  "one service sampled at 25%": { ...PLAIN, stockSampling: 0.25 },
  "5% of the rows lost": { ...PLAIN, lost: 0.05 },
};

/** Whether telemetry of this shape shows the fault at all. Only a call's own row shows a hop, or a call that nothing answered. */
export const isVisible = ({ faults }: Scenario, { ids }: Shape): boolean =>
  ids !== "requests-only" || !faults.some(({ kind }) => kind === "down" || kind === "network");

const FIRST_WINDOW = Date.UTC(2026, 2, 10);

/** Returns one of the windows of a day. They lie far enough apart that each scenario can have one to itself. */
export function getWindow(index: number): Period {
  const from = FIRST_WINDOW + (10 + 20 * index) * MINUTE_MS;
  return { from, to: from + 10 * MINUTE_MS };
}

/** Runs every scenario once on telemetry of one shape, and returns the services that were named for each. */
async function runScenarios(bench: Bench, shape: Shape, seed: number): Promise<[Scenario, readonly ServiceCause[]][]> {
  const scenarios = SCENARIOS.filter((scenario) => isVisible(scenario, shape));
  const logs = emptyFolder(bench, "chains");
  for (const [index, { faults }] of scenarios.entries()) {
    const lines = generateChain({
      seed: seed + index,
      shape,
      window: getWindow(index),
      earlierDays: 4,
      operationsPerDay: 300,
      faults,
    });
    appendFileSync(join(logs, `${index}.json`), `${lines.join("\n")}\n`);
  }
  return Tables.use(await openResults(analyze(bench, [logs]).out), async (tables) => {
    const results: [Scenario, readonly ServiceCause[]][] = [];
    for (const [index, scenario] of scenarios.entries()) {
      const { services } = await explain(tables, {
        during: getWindow(index),
        measure: scenario.measure,
        table: "requests",
      });
      results.push([scenario, services]);
    }
    return results;
  });
}

async function* measureAccuracy(bench: Bench): AsyncIterable<Measurement> {
  const results = [];
  for (const [index, [shapeTitle, shape]] of Object.entries(SHAPES).entries()) {
    for (let round = 0; round < bench.runs; round++) {
      for (const [{ title, cause }, services] of await runScenarios(
        bench,
        shape,
        100_000 * (round + 1) + 100 * index,
      )) {
        const isRight = services[0]?.role === cause?.role && services[0]?.target === cause?.target;
        results.push({ title, shapeTitle, hasFault: cause !== undefined, isRight });
      }
    }
  }
  const countRight = (some: readonly { isRight: boolean }[]): number => some.filter(({ isRight }) => isRight).length;
  for (const [what, some] of [
    ...groupBy(results, (it) => it.title),
    ...groupBy(results, (it) => `With ${it.shapeTitle}`),
  ]) {
    yield { what, measured: `${countRight(some)} of ${some.length} right` };
  }
  const [faulty, sound] = [results.filter((it) => it.hasFault), results.filter((it) => !it.hasFault)];
  const [right, wrong] = [countRight(faulty), sound.length - countRight(sound)];
  yield atLeast(
    "The right service and target first",
    (100 * right) / faulty.length,
    90,
    "%",
    `${right} of ${faulty.length}`,
  );
  yield atMost(
    "A service named with none at fault",
    (100 * wrong) / sound.length,
    3,
    "%",
    `${wrong} of ${sound.length}`,
  );
}

/** Measures the whole command on about a million spans. */
function measureCost(bench: Bench): Measurement {
  const logs = emptyFolder(bench, "chains");
  const window = getWindow(0);
  const { faults } = SCENARIOS.find(({ measure }) => measure === "latency")!;
  let spans = 0;
  for (let seed = 1; spans < 1e6 * bench.scale; seed++) {
    const lines = generateChain({ seed, shape: PLAIN, window, earlierDays: 3, operationsPerDay: 3500, faults });
    appendFileSync(join(logs, `${seed}.json`), `${lines.join("\n")}\n`);
    spans += lines.length;
  }
  const flags = ["--during", `${isoTime(window.from)}..${isoTime(window.to)}`, "--measure", "latency"];
  const { cpuSeconds, peakMegabytes } = run(
    node(fromRoot("dist/cli/main.js"), "explain", ...flags, "--from", analyze(bench, [logs]).out),
  );
  return {
    what: `explain on ${figure(spans)} spans`,
    measured: `${figure(cpuSeconds)} s of CPU, ${figure(peakMegabytes)} MB`,
  };
}

export async function* services(bench: Bench): AsyncIterable<Measurement> {
  if (bench.wants("planted service faults")) yield* measureAccuracy(bench);
  if (bench.wants("a million spans")) yield measureCost(bench);
}
