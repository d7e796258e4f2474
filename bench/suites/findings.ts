// How many planted incidents are found and explained, and how many findings are false. Counted, not timed.
import type { Finding, FindingData } from "../../shared/findings/finding.js";
import { timeSpan } from "../../shared/findings/wording/words.js";
import { drawLogs } from "../incidents/draw-logs.js";
import { findingsOfLogs } from "../incidents/pipeline.js";
import { shortestFound } from "../incidents/smallest.js";
import { findingsFromSums, fortnight, mark, type Marks, singleDay, type Trial } from "../incidents/trial.js";
import type { Bench } from "../measure.js";
import { atLeast, atMost, figure, type Measurement } from "../measurement.js";

const SIZES = [2, 20, 200, 2000];
const DATA: readonly FindingData[] = ["web", "telemetry"];
/** The detector was tuned on seeds below 200,000. */
const FIRST_SEED = 1_000_000;
/** Up to this many requests a minute, logs are written and go through the pipeline. Above it, their sums are drawn. */
const MOST_AS_TEXT = { web: 20, telemetry: 2 };

const findingsOf = (trial: Trial, perMinute: number): Promise<readonly Finding[]> =>
  perMinute > MOST_AS_TEXT[trial.world.data]
    ? findingsFromSums(trial)
    : findingsOfLogs(drawLogs(trial.world, trial.random));

async function marksOf(make: typeof fortnight, perMinute: number, runs: number): Promise<Marks[]> {
  const marks = [];
  for (const [index, data] of DATA.entries()) {
    for (let run = 0; run < runs; run++) {
      const trial = make(data, perMinute, FIRST_SEED + 1000 * perMinute + 500 * index + run);
      marks.push(mark(trial, await findingsOf(trial, perMinute)));
    }
  }
  return marks;
}

function countsOf(marks: readonly Marks[]): Record<"planted" | "found" | "right" | "wrong", number> {
  const results = marks.flatMap(({ results }) => results);
  return {
    planted: results.length,
    found: results.filter(({ finding }) => finding).length,
    right: results.filter(({ isRight }) => isRight).length,
    wrong: marks.flatMap(({ falseFindings }) => falseFindings).length,
  };
}

function describe(marks: readonly Marks[], unit: string): string {
  const { planted, found, right, wrong } = countsOf(marks);
  return `${found} of ${planted} found, ${right} with the right cause, ${wrong} false in ${marks.length} ${unit}`;
}

export async function* findings({ runs }: Bench): AsyncIterable<Measurement> {
  const all: Marks[] = [];
  for (const size of SIZES) {
    const marks = await marksOf(fortnight, size, runs);
    all.push(...marks);
    yield { what: `${figure(size)} requests a minute`, measured: describe(marks, "fortnights") };
  }
  const { planted, found, right, wrong } = countsOf(all);
  yield atLeast("Incidents found", (100 * found) / planted, 93, "%", `${found} of ${planted}`);
  yield atLeast("With exactly the right cause", (100 * right) / planted, 85, "%", `${right} of ${planted}`);
  yield atMost("False findings in two weeks", wrong / all.length, 1, "", `${wrong} in ${all.length} fortnights`);

  for (const size of SIZES) {
    yield {
      what: `A single day at ${figure(size)} a minute`,
      measured: describe(await marksOf(singleDay, size, 13), "days"),
    };
  }
  for (const size of SIZES) {
    const shortest = [...(await shortestFound(size, FIRST_SEED + size))];
    const measured = shortest.map(([name, bins]) => `${name}: ${bins ? timeSpan(bins) : "not in 12 hours"}`).join("; ");
    yield { what: `The shortest found at ${figure(size)} a minute`, measured };
  }
}
