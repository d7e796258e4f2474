// The benchmark suite `findings`: plants incidents in generated traffic, and counts how many the detector finds and
// explains, and how many of its findings are false. bench/incidents/ generates and scores the trials.
import type { Finding, FindingData } from "../../shared/findings/finding.js";
import { timeSpan } from "../../shared/findings/wording/words.js";
import { costOfOneMoreFile } from "../incidents/cost.js";
import { drawLogs } from "../incidents/draw-logs.js";
import { findingsOfLogs } from "../incidents/pipeline.js";
import { shortestFound } from "../incidents/smallest.js";
import { findingsFromSums, fortnight, mark, type Marks, singleDay, type Trial } from "../incidents/trial.js";
import type { Bench } from "../measure.js";
import { atLeast, atMost, figure, type Measurement } from "../measurement.js";

/** The sizes of the generated sites, in requests a minute. */
const SIZES = [2, 20, 200, 2000];
const DATA: readonly FindingData[] = ["web", "telemetry"];
/** The lowest seed of a trial. The detector was tuned on seeds below 200,000, so these trials are new to it. */
const FIRST_SEED = 1_000_000;
/**
 * The highest rate, in requests a minute, for which a trial writes real logs and runs the whole pipeline. Above it, the
 * sums that the detector reads are drawn directly.
 */
const MOST_AS_TEXT = { web: 20, telemetry: 2 };

const detectFindings = (trial: Trial, perMinute: number): Promise<readonly Finding[]> =>
  perMinute > MOST_AS_TEXT[trial.world.data]
    ? findingsFromSums(trial)
    : findingsOfLogs(drawLogs(trial.world, trial.random));

/** Runs and scores `runs` trials with web logs, and as many with telemetry. */
async function runTrials(make: typeof fortnight, perMinute: number, runs: number): Promise<Marks[]> {
  const marks = [];
  for (const [index, data] of DATA.entries()) {
    for (let run = 0; run < runs; run++) {
      const trial = make(data, perMinute, FIRST_SEED + 1000 * perMinute + 500 * index + run);
      marks.push(mark(trial, await detectFindings(trial, perMinute)));
    }
  }
  return marks;
}

function countResults(marks: readonly Marks[]): Record<"planted" | "found" | "right" | "wrong", number> {
  const results = marks.flatMap(({ results }) => results);
  return {
    planted: results.length,
    found: results.filter(({ finding }) => finding).length,
    right: results.filter(({ isRight }) => isRight).length,
    wrong: marks.flatMap(({ falseFindings }) => falseFindings).length,
  };
}

function describe(marks: readonly Marks[], unit: string): string {
  const { planted, found, right, wrong } = countResults(marks);
  return `${found} of ${planted} found, ${right} with the right cause, ${wrong} false in ${marks.length} ${unit}`;
}

/** Measures detection in two weeks of traffic, at each size of site and overall. */
async function* fortnights({ runs }: Bench): AsyncIterable<Measurement> {
  const all: Marks[] = [];
  for (const size of SIZES) {
    const marks = await runTrials(fortnight, size, runs);
    all.push(...marks);
    yield { what: `${figure(size)} requests a minute`, measured: describe(marks, "fortnights") };
  }
  const { planted, found, right, wrong } = countResults(all);
  yield atLeast("Incidents found", (100 * found) / planted, 93, "%", `${found} of ${planted}`);
  yield atLeast("With exactly the right cause", (100 * right) / planted, 85, "%", `${right} of ${planted}`);
  yield atMost("False findings in two weeks", wrong / all.length, 1, "", `${wrong} in ${all.length} fortnights`);
}

/** Measures detection when there is only one day of logs. */
async function* singleDays(): AsyncIterable<Measurement> {
  for (const size of SIZES) {
    const measured = describe(await runTrials(singleDay, size, 13), "days");
    yield { what: `A single day at ${figure(size)} a minute`, measured };
  }
}

/** Measures the shortest incident of each kind that is still found. */
async function* shortest(): AsyncIterable<Measurement> {
  for (const size of SIZES) {
    const lengths = [...(await shortestFound(size, FIRST_SEED + size))];
    const measured = lengths.map(([name, bins]) => `${name}: ${bins ? timeSpan(bins) : "not in 12 hours"}`).join("; ");
    yield { what: `The shortest found at ${figure(size)} a minute`, measured };
  }
}

/** Measures how the cost of adding one file grows with the number of days stored. */
async function* cost(): AsyncIterable<Measurement> {
  // The larger case runs first, so that the JIT compiler's warm-up counts against it and cannot flatter the ratio.
  const [year, month] = [await costOfOneMoreFile(300), await costOfOneMoreFile(30)];
  for (const [unit, name] of [
    ["calls", "Calls"],
    ["bytes", "Bytes"],
    ["cpuMs", "Processor time in ms"],
  ] as const) {
    const detail = `${figure(year[unit])} against ${figure(month[unit])}`;
    yield atMost(`${name} for one more file, with 300 days against 30`, year[unit] / month[unit], 2, "×", detail);
  }
}

export async function* findings(bench: Bench): AsyncIterable<Measurement> {
  for (const [name, part] of Object.entries({ fortnights, "single days": singleDays, shortest, cost })) {
    if (bench.wants(name)) yield* part(bench);
  }
}
