// Measures `explain`: how often it names exactly the causes that were planted, and how often it names one in an ordinary
// window, in generated traffic and in real rows; its F1 on labelled incidents; and its speed on a very busy hour.
// `--only` chooses parts or kinds of trial by their titles, `--scale` the number of seeds and the size of the busy hour,
// and LOGSLUICE_FIRST_SEED the first seed. Each miss is printed on standard error, with the flags that repeat it.
import { join } from "node:path";
import { type Kind, ORDINARY_KINDS, PLANTED_KINDS } from "../explain/kinds.js";
import { scoreIncidents } from "../explain/labelled-incidents.js";
import { measureLargeHour } from "../explain/large-hour.js";
import { REAL_ORDINARY_KINDS, REAL_PLANTED_KINDS, realScenes } from "../explain/real-rows.js";
import { generateScene } from "../explain/traffic.js";
import { checksumOf, type DrawScene, prepareTrial, runTrial } from "../explain/trial.js";
import { measureCompare } from "../explain/compare.js";
import { nezha } from "../explain/nezha.js";
import { services } from "../explain/services.js";
import type { Bench } from "../measure.js";
import { atLeast, atMost, type Measurement } from "../measurement.js";

const FIRST_SEED = Number(process.env.LOGSLUICE_FIRST_SEED ?? 1);
/** The numbers of seeds for each kind, at a scale of 1. */
const PLANTED_SEEDS = 10;
const ORDINARY_SEEDS = 40;
const COMPARE_TRIALS = 20;

/** The ordinary traffic that causes are planted in, with the kinds of trial that suit it. */
interface Background {
  readonly title: string;
  /** The folder under which its trials are kept. */
  readonly folder: string;
  readonly drawScene: DrawScene;
  readonly plantedKinds: readonly Kind[];
  readonly ordinaryKinds: readonly Kind[];
}

/** Runs the trials of one kind, and returns how many were right. Every second trial is asked without a measure. */
async function countRight({ title, folder, drawScene }: Background, kind: Kind, seeds: number): Promise<number> {
  let right = 0;
  for (let seed = FIRST_SEED; seed < FIRST_SEED + seeds; seed++) {
    const trial = await prepareTrial(folder, kind, seed, drawScene);
    // The name's length shifts the alternation, so that a run of one seed asks in both ways too.
    const { isRight, description } = await runTrial(trial, (seed + kind.name.length) % 2 === 0);
    if (isRight) right++;
    else console.error(`MISS ${title}: ${description}`);
  }
  return right;
}

async function* measureTrials(bench: Bench, background: Background): AsyncIterable<Measurement> {
  const { title } = background;
  const isWanted = ({ name }: Kind): boolean => bench.wants(`${title}: ${name}`);

  const [plantedKinds, plantedSeeds] = [
    background.plantedKinds.filter(isWanted),
    Math.ceil(PLANTED_SEEDS * bench.scale),
  ];
  let right = 0;
  for (const kind of plantedKinds) {
    const count = await countRight(background, kind, plantedSeeds);
    right += count;
    yield { what: `${title}: ${kind.name}`, measured: `${count} of ${plantedSeeds} right` };
  }
  const trials = plantedKinds.length * plantedSeeds;
  if (trials > 0) yield atLeast(`${title}: exactly right`, (100 * right) / trials, 90, "%", `${right} of ${trials}`);

  const [ordinaryKinds, ordinarySeeds] = [
    background.ordinaryKinds.filter(isWanted),
    Math.ceil(ORDINARY_SEEDS * bench.scale),
  ];
  let blamed = 0;
  for (const kind of ordinaryKinds) {
    const count = ordinarySeeds - (await countRight(background, kind, ordinarySeeds));
    blamed += count;
    yield { what: `${title}: ${kind.name}`, measured: `${count} of ${ordinarySeeds} with a cause` };
  }
  const windows = ordinaryKinds.length * ordinarySeeds;
  if (windows > 0) {
    yield atMost(
      `${title}: ordinary windows with a cause`,
      (100 * blamed) / windows,
      3,
      "%",
      `${blamed} of ${windows}`,
    );
  }
}

const skipped = (what: string, variable: string): Measurement => ({
  what,
  measured: `skipped: ${variable} is not set`,
});

export async function* explain(bench: Bench): AsyncIterable<Measurement> {
  const { LOGSLUICE_REAL_LOGS: realLogs, LOGSLUICE_CORPUS: corpus } = process.env;
  yield* measureTrials(bench, {
    title: "Generated",
    folder: bench.folder,
    drawScene: generateScene,
    plantedKinds: PLANTED_KINDS,
    ordinaryKinds: ORDINARY_KINDS,
  });

  if (realLogs) {
    yield* measureTrials(bench, {
      title: "Real rows",
      folder: join(bench.folder, `real-rows-${checksumOf(["real-rows"])}`),
      drawScene: realScenes(realLogs),
      plantedKinds: REAL_PLANTED_KINDS,
      ordinaryKinds: REAL_ORDINARY_KINDS,
    });
  } else if (bench.wants("Real rows")) yield skipped("Real rows", "LOGSLUICE_REAL_LOGS");

  const incidents = "Labelled incidents: F1";
  if (bench.wants(incidents))
    yield corpus ? await scoreIncidents(bench, corpus, incidents) : skipped(incidents, "LOGSLUICE_CORPUS");

  yield* services(bench);
  if (bench.wants("Nezha")) yield* nezha(bench);
  if (bench.wants("Compare")) yield* measureCompare(Math.ceil(COMPARE_TRIALS * bench.scale));
  if (bench.wants("Speed")) yield* measureLargeHour(bench, "Speed");
}
