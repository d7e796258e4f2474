// Measures how often `explain` names exactly the causes that were planted, and how often it names one in an ordinary
// window. `--only` chooses kinds of trial, `--scale` the number of seeds, and LOGSLUICE_FIRST_SEED the first seed.
// Each miss is printed on standard error, with the flags that repeat it.
import { type Kind, ORDINARY_KINDS, PLANTED_KINDS } from "../explain/kinds.js";
import { generateScene } from "../explain/traffic.js";
import { type DrawScene, prepareTrial, runTrial } from "../explain/trial.js";
import type { Bench } from "../measure.js";
import { atLeast, atMost, type Measurement } from "../measurement.js";

const FIRST_SEED = Number(process.env.LOGSLUICE_FIRST_SEED ?? 1);
/** The numbers of seeds for each kind, at a scale of 1. */
const PLANTED_SEEDS = 10;
const ORDINARY_SEEDS = 40;

/** Runs the trials of one kind, and returns how many were right. Every second trial is asked without a measure. */
async function countRight(bench: Bench, kind: Kind, seeds: number, drawScene: DrawScene): Promise<number> {
  let right = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + seeds; seed++) {
    const trial = await prepareTrial(bench.folder, kind, seed, drawScene);
    // The name's length shifts the alternation, so that a run of one seed asks in both ways too.
    const { isRight, description } = await runTrial(trial, (seed + kind.name.length) % 2 === 0);
    if (isRight) right++;
    else console.error(`MISS ${description}`);
  }
  return right;
}

async function* measurePlanted(
  bench: Bench,
  title: string,
  kinds: readonly Kind[],
  drawScene: DrawScene,
): AsyncIterable<Measurement> {
  const seeds = Math.ceil(PLANTED_SEEDS * bench.scale);
  let [right, trials] = [0, 0];
  for (const kind of kinds.filter(({ name }) => bench.wants(`${title}: ${name}`))) {
    const count = await countRight(bench, kind, seeds, drawScene);
    yield { what: kind.name, measured: `${count} of ${seeds} right` };
    right += count;
    trials += seeds;
  }
  if (trials > 0) yield atLeast(`${title}: exactly right`, (100 * right) / trials, 90, "%", `${right} of ${trials}`);
}

async function* measureOrdinary(
  bench: Bench,
  title: string,
  kinds: readonly Kind[],
  drawScene: DrawScene,
): AsyncIterable<Measurement> {
  const seeds = Math.ceil(ORDINARY_SEEDS * bench.scale);
  let [blamed, trials] = [0, 0];
  for (const kind of kinds.filter(({ name }) => bench.wants(`${title}: ${name}`))) {
    const count = seeds - (await countRight(bench, kind, seeds, drawScene));
    yield { what: kind.name, measured: `${count} of ${seeds} with a cause` };
    blamed += count;
    trials += seeds;
  }
  if (trials > 0)
    yield atMost(`${title}: ordinary windows with a cause`, (100 * blamed) / trials, 3, "%", `${blamed} of ${trials}`);
}

export async function* explain(bench: Bench): AsyncIterable<Measurement> {
  yield* measurePlanted(bench, "Generated", PLANTED_KINDS, generateScene);
  yield* measureOrdinary(bench, "Generated", ORDINARY_KINDS, generateScene);
}
