// Measures how short an incident may be and still be found, in a simulated world (world.ts), for
// bench/suites/findings.ts.
import { Random } from "../../scripts/generator/random.js";
import { dateOf } from "../../shared/base/calendar.js";
import { BINS_PER_DAY, BINS_PER_HOUR } from "../../shared/findings/bins.js";
import { latestIncidents, searchDays } from "../../shared/findings/history.js";
import { publish } from "../../shared/findings/publish.js";
import { BIN_MS } from "../../shared/summary/slices/measures.js";
import { drawSums } from "./draw-sums.js";
import { changeOf, failing, type Incident, outage, slow } from "./incidents.js";
import { mark } from "./trial.js";
import { SMALL_ROUTE, type World, worldOf } from "./world.js";

/** The incidents whose shortest detectable length is measured, by name. */
export const PROBES: Record<string, (world: World) => Incident> = {
  "half of a 3% route fails": (world) => failing("", world, { route: SMALL_ROUTE }, 0.5),
  "a 3% route is 3 times slower": (world) => slow("", world, { route: SMALL_ROUTE }, 3),
  "a tenth of everything fails": (world) => failing("", world, {}, 0.1),
  "no lines at all": outage,
};

/** The lengths that are tried, in five-minute bins. */
const LENGTHS = [1, 2, 3, 6, 12, 24, 48, 96, 144];
const SITES = 3;

/**
 * Returns, for each probe, the fewest bins at which it is found with its cause on every site, or undefined if half a
 * day is too short. The incident is on a Wednesday after a week of history, centred on the busiest time.
 */
export async function shortestFound(perMinute: number, seed: number): Promise<Map<string, number | undefined>> {
  const sites = [];
  for (let site = 0; site < SITES; site++) sites.push(await siteWithHistory(perMinute, seed + site));
  const shortest = new Map<string, number | undefined>();
  for (const [name, probe] of Object.entries(PROBES)) {
    let index = 0;
    for (const isFound of sites) while (index < LENGTHS.length && !(await isFound(probe, LENGTHS[index]!))) index++;
    shortest.set(name, LENGTHS[index]);
  }
  return shortest;
}

/**
 * Simulates a week of history, and returns a function that tests whether an incident of some length on the next day is
 * found.
 */
async function siteWithHistory(
  perMinute: number,
  seed: number,
): Promise<(probe: (world: World) => Incident, length: number) => Promise<boolean>> {
  const random = new Random(seed);
  const world = worldOf("web", perMinute, 14, random);
  const today =
    world.start +
    BINS_PER_DAY *
      [7, 8, 9, 10, 11, 12, 13].find((day) => new Date((world.start + day * BINS_PER_DAY) * BIN_MS).getUTCDay() === 3)!;
  const days = new Map<string, Uint8Array>();
  const draw = (of: World, midnight: number): unknown =>
    days.set(dateOf(midnight * BIN_MS), drawSums(of, midnight, random).encode());
  for (let midnight = today - 7 * BINS_PER_DAY; midnight < today; midnight += BINS_PER_DAY) draw(world, midnight);
  const hours = Array.from({ length: 11 }, (_, hour) => today + (hour + 7) * BINS_PER_HOUR);
  const busiest = hours.sort((a, b) => world.rhythm(b) - world.rhythm(a))[0]!;
  const fingerprints = new Map([...days.keys(), dateOf(today * BIN_MS)].map((date) => [date, ""]));
  const source = { fingerprints, read: () => Promise.resolve(days) };
  draw(world, today);
  const searched = (await searchDays(source, [])).slice(0, -1);

  return async (probe, length) => {
    const from = busiest - Math.floor(length / 2);
    const planted = { ...probe(world), from, to: from + length };
    draw({ ...world, changes: [...world.changes, changeOf(planted)] }, today);
    const { findings } = publish(latestIncidents(await searchDays(source, searched)));
    return mark({ world, planted: [planted], random }, findings).results[0]!.isRight;
  };
}
