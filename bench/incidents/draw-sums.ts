// Draws the five-minute sums of a simulated world (world.ts) directly, for the findings benchmark. Writing logs would
// be too slow: a fortnight at 2,000 requests a minute is 40 million lines.
import type { Random } from "../../scripts/generator/random.js";
import { BINS_PER_DAY } from "../../shared/findings/bins.js";
import { OTHER } from "../../shared/summary/breakdown.js";
import { type KeyColumn, layOut } from "../../shared/summary/slices/layout.js";
import { isManagementSite } from "../../shared/summary/slices/slice-summarizer.js";
import { limitsOf, DaySums, type SumTableName } from "../../shared/summary/slices/day-sums.js";
import { SumTable } from "../../shared/summary/slices/sum-table.js";
import { durationOf, OUTLIERS, poisson, type Stream, streamsAt, type World } from "./world.js";
import * as Measure from "../../shared/summary/slices/measures.js";

/** The sums of one stream in one five-minute bin, with the key values in the order of their table. */
interface Entry {
  readonly keys: readonly string[];
  readonly bin: number;
  readonly measures: readonly number[];
}

/** Draws all sums of the day that starts at the bin `midnight`. */
export function drawSums(world: World, midnight: number, random: Random): DaySums {
  const tables = new Map<SumTableName, Entry[]>();
  for (let bin = 0; bin < BINS_PER_DAY; bin++) {
    const add = (name: SumTableName, keys: string[], measures: readonly number[]): void => {
      if (!tables.has(name)) tables.set(name, []);
      if (measures.some(Boolean)) tables.get(name)!.push({ keys, bin, measures });
    };
    for (const stream of streamsAt(world, midnight + bin)) {
      const { site, server, route, version, client = OTHER, dependency, exception = "", caught } = stream;
      const weight = stream.weight ?? world.sampling;
      const records = stream.weight ? 1 : poisson(stream.rate / weight, random);
      if (records === 0 || isManagementSite(site)) continue;
      const failed = binomial(records, stream.failureRate, random);
      const measures = measuresOf(stream, records - failed, failed, weight, random);
      const counts = (outcome: number, count: number): number[] => countsOf(outcome, count, weight);
      if (world.data === "web") {
        add("web", [site, server, route], measures);
        add("clients", [client], measures.slice(0, Measure.SAMPLING));
        add("webFailures", [site, server, route, "500", "0"], counts(Measure.FAILED, failed));
        add("failingClients", [site, server, route, client], counts(Measure.FAILED, failed));
        continue;
      }
      const keys = [site, server, version, `GET ${route}`];
      add("telemetry", keys, measures);
      add("telemetryFailures", [...keys, "500"], counts(Measure.FAILED, failed));
      if (dependency && !stream.status) add("dependencies", [...keys, dependency], measures);
      add("exceptions", [...keys, exception, "It went wrong"], counts(Measure.ANSWERED, failed));
      if (caught) add("exceptions", [...keys, caught, "It went wrong"], counts(Measure.ANSWERED, records));
    }
  }
  const slices = new DaySums();
  for (const [name, entries] of tables) slices.add(name, tableOf(name, entries));
  return slices;
}

/**
 * Draws the number of successes in some trials, by the Poisson approximation if they are many and the chance is small.
 */
function binomial(trials: number, chance: number, random: Random): number {
  if (trials > 30 && chance < 0.1) return Math.min(trials, poisson(trials * chance, random));
  let count = 0;
  for (let trial = 0; trial < trials; trial++) if (random.chance(chance)) count++;
  return count;
}

/** Returns the measures of some sampled records that all have one outcome and no duration. */
function countsOf(outcome: number, records: number, weight: number): number[] {
  const measures = new Array<number>(Measure.MEASURE_COUNT).fill(0);
  measures[outcome] = records * weight;
  measures[Measure.SAMPLING] = records * weight * (weight - 1);
  if (outcome === Measure.FAILED) measures[Measure.FAILED_SAMPLING] = records * weight * (weight - 1);
  return measures;
}

/**
 * The most durations that are drawn one by one. Sums of more are scaled up from these, with their mean drawn afresh.
 */
const MOST_DRAWN = 12;

/** Draws all measures of one stream in one bin. */
function measuresOf(stream: Stream, answered: number, failed: number, weight: number, random: Random): number[] {
  const outcome = Measure.outcomeOf(stream.status ?? 200, false);
  const measures = countsOf(Measure.FAILED, failed, weight);
  measures[outcome] = answered * weight;
  measures[Measure.SAMPLING]! += answered * weight * (weight - 1);
  if (outcome !== Measure.ANSWERED || answered === 0) return measures;

  const drawn = Math.min(answered, MOST_DRAWN);
  const each = (answered * weight) / drawn;
  measures[Measure.TIMED] = answered * weight;
  for (let draw = 0; draw < drawn; draw++) {
    const ms = durationOf(stream, random);
    const [level, step] = [Measure.logDurationOf(ms), Measure.stepOf(ms)];
    measures[Measure.LOG_DURATIONS]! += each * level;
    measures[Measure.SQUARED_LOG_DURATIONS]! += each * level ** 2;
    if (step >= 0) measures[Measure.FIRST_STEP + step]! += each;
  }
  if (answered === drawn) return measures;

  const outliers = binomial(answered, OUTLIERS.share, random) / answered;
  const far = Math.log(OUTLIERS.factor);
  const mean = Math.log(random.around(stream.medianMs, stream.spread / Math.sqrt(answered))) + outliers * far;
  const variance = stream.spread ** 2 + outliers * (1 - outliers) * far ** 2;
  measures[Measure.LOG_DURATIONS] = answered * weight * mean * Measure.LOG_SCALE;
  measures[Measure.SQUARED_LOG_DURATIONS] = answered * weight * (variance + mean ** 2) * Measure.LOG_SCALE ** 2;
  return measures;
}

function keyColumnOf(texts: readonly string[]): KeyColumn {
  const idOfText = new Map<string, number>();
  const ids = new Int32Array(texts.length);
  for (const [row, text] of texts.entries())
    ids[row] = idOfText.get(text) ?? idOfText.set(text, idOfText.size).size - 1;
  const distinct = [...idOfText.keys()];
  return { ids, size: distinct.length, textOf: (id) => distinct[id]! };
}

/** Builds a table of sums from its entries, within the limits that the product applies. */
function tableOf(name: SumTableName, entries: readonly Entry[]): SumTable {
  const limits = limitsOf(name);
  const keys = limits.map((_, key) => keyColumnOf(entries.map((entry) => entry.keys[key]!)));
  const bins = Int32Array.from(entries, ({ bin }) => bin);
  const placed = layOut(keys, bins, new Float64Array(entries.length).fill(1), limits);
  const sums = Array.from({ length: Measure.MEASURE_COUNT }, () => new Float64Array(placed.bins.length));
  for (const [row, { measures }] of entries.entries()) {
    for (let index = 0; index < measures.length; index++)
      sums[index]![placed.entryOfRow[row]!]! += Math.round(measures[index]!);
  }
  return new SumTable(placed, sums);
}
