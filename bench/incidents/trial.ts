// Plants incidents and look-alikes in a world, and marks the findings against them.
import { Random } from "../../scripts/generator/random.js";
import { dateOf } from "../../shared/base/calendar.js";
import type { Cause, Finding, FindingData } from "../../shared/findings/finding.js";
import { latestIncidents, searchDays } from "../../shared/findings/history.js";
import { DAY, HOUR, lengthOf, overlapOf, type Span } from "../../shared/findings/period.js";
import { publish } from "../../shared/findings/publish.js";
import { BIN_MS } from "../../shared/summary/slices/measures.js";
import { drawSums } from "./draw-sums.js";
import { changeOf, plant, type Planted, RECIPES } from "./incidents.js";
import { LOOK_ALIKES } from "./look-alikes.js";
import { type World, worldOf } from "./world.js";

export interface Trial {
  readonly world: World;
  readonly planted: readonly Planted[];
  readonly random: Random;
}

/** Every incident once, in a random order, from the second day on. The last day is left to the late log. */
export function fortnight(data: FindingData, perMinute: number, seed: number): Trial {
  const random = new Random(seed);
  const world = worldOf(data, perMinute, 14, random);
  const incidents = RECIPES[data].map((recipe) => ({ order: random.next(), incident: recipe(world, random) }));
  const slot = Math.floor((11 * DAY) / incidents.length);
  const planted = incidents
    .sort((a, b) => a.order - b.order)
    .map(({ incident }, at) => {
      const start = world.start + 2 * DAY + at * slot;
      return plant(world, incident, start + random.below(slot / 2), start + slot - 2 * HOUR, random);
    });
  const lookAlikes = Object.values(LOOK_ALIKES[data]).map((lookAlike) => lookAlike(world, random));
  world.changes.push(...lookAlikes, ...planted.map(changeOf));
  return { world, planted, random };
}

/** One incident, with no other day to compare with. A nightly job cannot be told from an incident then. */
export function singleDay(data: FindingData, perMinute: number, seed: number): Trial {
  const random = new Random(seed);
  const world = worldOf(data, perMinute, 1, random);
  const recipes = RECIPES[data].slice(0, -1);
  const from = world.start + random.between(6 * HOUR, 16 * HOUR);
  const planted = plant(world, recipes[seed % recipes.length]!(world, random), from, from + 6 * HOUR, random);
  const { scan, signIns, popularSlowRoute, tinySite } = LOOK_ALIKES[data];
  world.changes.push(
    ...[scan, signIns, popularSlowRoute, tinySite].map((make) => make(world, random)),
    changeOf(planted),
  );
  return { world, planted: [planted], random };
}

export async function findingsFromSums({ world, random }: Trial): Promise<Finding[]> {
  const days = new Map<string, Uint8Array>();
  for (let midnight = world.start; midnight < world.end; midnight += DAY) {
    days.set(dateOf(midnight * BIN_MS), drawSums(world, midnight, random).encode());
  }
  const fingerprints = new Map([...days.keys()].map((date) => [date, ""]));
  return publish(latestIncidents(await searchDays({ fingerprints, read: () => Promise.resolve(days) }, []))).findings;
}

export interface Marks {
  /** For each planted incident. */
  readonly results: { readonly planted: Planted; readonly finding: Finding | undefined; readonly isRight: boolean }[];
  /** Second findings of one incident are among them. */
  readonly falseFindings: Finding[];
}

const spanOf = ({ from, to }: Finding): Span => ({ from: Date.parse(from) / BIN_MS, to: Date.parse(to) / BIN_MS });

/** A finding is of an incident if it is of its kind, and more than half of it lies within the incident. */
export function mark({ world, planted }: Trial, findings: readonly Finding[]): Marks {
  const left = new Set(findings);
  const results = planted
    .toSorted((a, b) => lengthOf(a) - lengthOf(b))
    .map((incident) => {
      const hasCause = ({ cause }: Finding): boolean => textOf(cause) === textOf(causeIn(world.data, incident.cause));
      const meeting = [...left].filter(
        (finding) =>
          finding.kind === incident.kind && overlapOf(spanOf(finding), incident) > lengthOf(spanOf(finding)) / 2,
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

function causeIn(data: FindingData, cause: Cause): Cause {
  if (data === "web") return cause;
  const { site, server, route, ...rest } = cause;
  return { ...rest, role: site, instance: server, operation: route && `GET ${route}` };
}
