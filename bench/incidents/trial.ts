// Plants incidents and harmless look-alikes in a simulated world (world.ts), and scores the findings against them, for
// bench/suites/findings.ts.
import { Random } from "../../scripts/generator/random.js";
import { dateOf } from "../../shared/base/calendar.js";
import { type BinRange, BINS_PER_DAY, BINS_PER_HOUR, lengthOf, overlapOf } from "../../shared/findings/bins.js";
import type { Cause, Finding, FindingData } from "../../shared/findings/finding.js";
import { latestIncidents, searchDays } from "../../shared/findings/history.js";
import { publish } from "../../shared/findings/publish.js";
import { BIN_MS } from "../../shared/summary/slices/measures.js";
import { drawSums } from "./draw-sums.js";
import { changeOf, plant, type Planted, RECIPES } from "./incidents.js";
import { LOOK_ALIKES } from "./look-alikes.js";
import { type World, worldOf } from "./world.js";

/** A world, the incidents planted in it, and the random source from which its requests are drawn. */
export interface Trial {
  readonly world: World;
  readonly planted: readonly Planted[];
  readonly random: Random;
}

/**
 * Returns a trial of 14 days with every incident once, in random order. The first two days and the last have none,
 * since the late log falls there.
 */
export function fortnight(data: FindingData, perMinute: number, seed: number): Trial {
  const random = new Random(seed);
  const world = worldOf(data, perMinute, 14, random);
  const incidents = RECIPES[data].map((recipe) => ({ order: random.next(), incident: recipe(world, random) }));
  const slot = Math.floor((11 * BINS_PER_DAY) / incidents.length);
  const planted = incidents
    .sort((a, b) => a.order - b.order)
    .map(({ incident }, at) => {
      const start = world.start + 2 * BINS_PER_DAY + at * slot;
      return plant(world, incident, start + random.below(slot / 2), start + slot - 2 * BINS_PER_HOUR, random);
    });
  const lookAlikes = Object.values(LOOK_ALIKES[data]).map((lookAlike) => lookAlike(world, random));
  world.changes.push(...lookAlikes, ...planted.map(changeOf));
  return { world, planted, random };
}

/**
 * Returns a trial of one day with one incident. It has no nightly job, which a single day cannot tell from an
 * incident.
 */
export function singleDay(data: FindingData, perMinute: number, seed: number): Trial {
  const random = new Random(seed);
  const world = worldOf(data, perMinute, 1, random);
  const recipes = RECIPES[data].slice(0, -1);
  const from = world.start + random.between(6 * BINS_PER_HOUR, 16 * BINS_PER_HOUR);
  const planted = plant(world, recipes[seed % recipes.length]!(world, random), from, from + 6 * BINS_PER_HOUR, random);
  const { scan, signIns, popularSlowRoute, tinySite } = LOOK_ALIKES[data];
  world.changes.push(
    ...[scan, signIns, popularSlowRoute, tinySite].map((make) => make(world, random)),
    changeOf(planted),
  );
  return { world, planted: [planted], random };
}

/** Returns a trial's findings, computed from directly drawn sums. */
export async function findingsFromSums({ world, random }: Trial): Promise<Finding[]> {
  const days = new Map<string, Uint8Array>();
  for (let midnight = world.start; midnight < world.end; midnight += BINS_PER_DAY) {
    days.set(dateOf(midnight * BIN_MS), drawSums(world, midnight, random).encode());
  }
  const fingerprints = new Map([...days.keys()].map((date) => [date, ""]));
  return publish(latestIncidents(await searchDays({ fingerprints, read: () => Promise.resolve(days) }, []))).findings;
}

/** The score of a trial. */
export interface Marks {
  /** The finding of each planted incident, if any, and whether its cause and evidence are right. */
  readonly results: { readonly planted: Planted; readonly finding: Finding | undefined; readonly isRight: boolean }[];
  /** The findings that match no incident. A second finding of one incident counts as false. */
  readonly falseFindings: Finding[];
}

const rangeOf = ({ from, to }: Finding): BinRange => ({ from: Date.parse(from) / BIN_MS, to: Date.parse(to) / BIN_MS });

/**
 * Matches findings to the planted incidents. A finding matches if it has the incident's kind, and more than half of
 * its time lies within the incident.
 */
export function mark({ world, planted }: Trial, findings: readonly Finding[]): Marks {
  const left = new Set(findings);
  const results = planted
    .toSorted((a, b) => lengthOf(a) - lengthOf(b))
    .map((incident) => {
      const hasCause = ({ cause }: Finding): boolean => textOf(cause) === textOf(causeIn(world.data, incident.cause));
      const meeting = [...left].filter(
        (finding) =>
          finding.kind === incident.kind && overlapOf(rangeOf(finding), incident) > lengthOf(rangeOf(finding)) / 2,
      );
      const finding = meeting.find(hasCause) ?? meeting[0];
      if (finding) left.delete(finding);
      const isRight =
        !!finding && hasCause(finding) && (!incident.evidence || finding.evidence.join().includes(incident.evidence));
      return { planted: incident, finding, isRight };
    });
  return { results, falseFindings: [...left] };
}

const textOf = (cause: Cause): string => JSON.stringify(cause, Object.keys(cause).sort());

/** Translates an expected cause into the keys of the given kind of data. */
function causeIn(data: FindingData, cause: Cause): Cause {
  if (data === "web") return cause;
  const { site, server, route, ...rest } = cause;
  return { ...rest, role: site, instance: server, operation: route && `GET ${route}` };
}
