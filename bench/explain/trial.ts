// Runs one trial of `explain`: plants a cause, keeps the results folder for later runs, asks, and judges the answer.
import { createHash } from "node:crypto";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Cause, Explanation, Question } from "../../cli/investigate/explain/answer.js";
import { explain } from "../../cli/investigate/explain/explain.js";
import { openResults } from "../../cli/sql/open.js";
import { Tables } from "../../cli/sql/tables.js";
import type { Period } from "../../cli/times.js";
import { Random } from "../../scripts/generator/random.js";
import { isoTime } from "../../shared/base/calendar.js";
import type { Kind, Planted } from "./kinds.js";
import { fingerprintOf, fingerprintSql, toLogs, writeTables } from "./logs.js";
import { type Target, UnfitScene } from "./planting.js";
import type { LogShape, Scene } from "./scene.js";

/** The source of ordinary scenes: generated traffic, or real rows. */
export type DrawScene = (shape: LogShape, random: Random) => Scene;

/** A planted cause as it is saved, with the fingerprints of the window's requests that it selects. */
type SavedTarget = Omit<Target, "selects"> & { readonly fingerprints: readonly string[] };

export interface Trial extends Omit<Planted, "targets"> {
  readonly kind: string;
  readonly seed: number;
  readonly shape: LogShape;
  /** The results folder. */
  readonly folder: string;
  readonly during: Period;
  readonly targets: readonly SavedTarget[];
}

export interface Outcome {
  readonly explanation: Explanation;
  readonly isRight: boolean;
  /** One line with all that is needed to repeat the trial by hand. */
  readonly description: string;
}

/** Two descriptions name the same cause if the Jaccard index of their requests reaches this. */
const MIN_JACCARD = 0.95;
const MAX_SCENES = 200;

const digestOf = (text: string): Buffer => createHash("sha256").update(text).digest();

/** Returns a checksum of some modules of this folder. It is part of a kept trial's path, so that no stale one is used. */
export function checksumOf(modules: readonly string[]): string {
  const sources = modules.map((name) => readFileSync(new URL(`${name}.ts`, import.meta.url), "utf8"));
  return digestOf(sources.join("")).toString("hex", 0, 4);
}

const GENERATOR_CHECKSUM = checksumOf(["scene", "traffic", "planting", "kinds", "logs"]);

/** Draws scenes until one has a fit place for the kind's cause, and plants it there. */
export function plantScene(kind: Kind, seed: number, drawScene: DrawScene): { scene: Scene; planted: Planted } {
  const random = new Random(digestOf(`${kind.name} ${seed}`).readInt32LE());
  for (let count = 0; count < MAX_SCENES; count++) {
    const scene = drawScene(kind.shape, random);
    try {
      return { scene, planted: kind.plant(scene) };
    } catch (error) {
      if (!(error instanceof UnfitScene)) throw error;
    }
  }
  throw new Error(`None of ${MAX_SCENES} scenes has a place for "${kind.name}".`);
}

/** Returns the trial of a kind and a seed. Its results folder is made under `parent`, unless it is there already. */
export async function prepareTrial(parent: string, kind: Kind, seed: number, drawScene: DrawScene): Promise<Trial> {
  const folder = join(parent, `explain-${GENERATOR_CHECKSUM}`, `${kind.name.replaceAll(/\W+/g, "-")}-${seed}`);
  const file = join(folder, "trial.json");
  if (existsSync(file)) return { ...(JSON.parse(readFileSync(file, "utf8")) as Trial), folder };

  const { scene, planted } = plantScene(kind, seed, drawScene);
  const targets = planted.targets.map(({ selects, ...target }) => ({
    ...target,
    fingerprints: scene.window.filter(selects).map(fingerprintOf),
  }));
  const trial = { ...planted, targets, kind: kind.name, seed, shape: kind.shape, folder, during: scene.during };
  rmSync(folder, { recursive: true, force: true });
  await writeTables(toLogs(scene), folder);
  writeFileSync(file, JSON.stringify(trial));
  return trial;
}

function jaccardIndex(first: ReadonlySet<string>, second: ReadonlySet<string>): number {
  const shared = [...first].filter((item) => second.has(item)).length;
  return shared / Math.max(1, first.size + second.size - shared);
}

async function namesTarget(tables: Tables, shape: LogShape, cause: Cause, target: SavedTarget): Promise<boolean> {
  if (target.kind && cause.kind !== target.kind) return false;
  if (isDeepStrictEqual({ ...cause.match }, target.match)) return true;
  if (target.isExact) return false;
  const rows = await tables.select<{ print: string }>(`select ${fingerprintSql(shape)} as print from (${cause.sql})`);
  return jaccardIndex(new Set(rows.map(({ print }) => print)), new Set(target.fingerprints)) >= MIN_JACCARD;
}

/** Whether an answer has exactly the planted causes, and, if something was planted, its measure and verdict. */
async function isRightAnswer(
  tables: Tables,
  trial: Trial,
  { causes, verdict, measure }: Explanation,
): Promise<boolean> {
  if (causes.length !== trial.targets.length) return false;
  if (trial.verdict && (verdict !== trial.verdict || measure !== trial.measure)) return false;
  for (const target of trial.targets) {
    let isNamed = false;
    for (const cause of causes) isNamed ||= await namesTarget(tables, trial.shape, cause, target);
    if (!isNamed) return false;
  }
  return true;
}

const describeCauses = (causes: readonly Pick<Target, "match" | "kind">[]): string =>
  causes.map(({ match, kind }) => `${JSON.stringify(match)}${kind ? ` ${kind}` : ""}`).join(" + ") || "nothing";

/** Asks `explain` about a trial's window, with or without the measure, and judges its answer. */
export async function runTrial(trial: Trial, givesMeasure: boolean): Promise<Outcome> {
  const { during, folder } = trial;
  const question: Question = { during, measure: givesMeasure ? trial.measure : undefined };
  return Tables.use(await openResults(folder), async (tables) => {
    const explanation = await explain(tables, question);
    const range = [during.from, during.to].map((time) => isoTime(time).slice(0, 16)).join("..");
    const description = [
      `${trial.kind}, seed ${trial.seed}`,
      `--from ${folder} --during ${range}${givesMeasure ? ` --measure ${trial.measure}` : ""}`,
      `planted ${trial.verdict ? `${trial.measure} ${trial.verdict}: ` : ""}${describeCauses(trial.targets)}`,
      `named ${explanation.measure} ${explanation.verdict}: ${describeCauses(explanation.causes)}`,
    ].join(" | ");
    return { explanation, isRight: await isRightAnswer(tables, trial, explanation), description };
  });
}
