// Measures what one more file costs a deployment that has kept findings for a long time, for bench/suites/findings.ts.
import { Random } from "../../scripts/generator/random.js";
import { BINS_PER_DAY, BINS_PER_HOUR } from "../../shared/findings/bins.js";
import { Deployment } from "../deployment.js";
import { drawLogs } from "./draw-logs.js";
import { changeOf, failing } from "./incidents.js";
import { worldOf } from "./world.js";

/** The number of extra files over which the cost is averaged. */
const FILES = 9;

/** The storage calls, the bytes moved and the processor time for one file. */
export type Cost = Record<"calls" | "bytes" | "cpuMs", number>;

/**
 * Returns the mean cost of ingesting and rolling up one more file of the last day, with `days` days stored. The site
 * has an incident on every third day.
 */
export async function costOfOneMoreFile(days: number): Promise<Cost> {
  const random = new Random(1);
  const year = worldOf("web", 0.5, 300, random);
  const world = { ...year, start: year.end - days * BINS_PER_DAY };
  for (let from = world.end - 14 * BINS_PER_HOUR; from > world.start; from -= 3 * BINS_PER_DAY) {
    world.changes.push(changeOf({ ...failing("", world, {}, 0.5), from, to: from + 4 * BINS_PER_HOUR }));
  }
  // The summary of all time grows with every new client. With only 250 clients it soon stops growing, and does not
  // distort the cost.
  world.changes.push((streams) => streams.map((stream) => ({ ...stream, client: `10.0.0.${random.below(250)}` })));
  const deployment = new Deployment();
  for (const [name, text] of drawLogs(world, random)) await deployment.upload(name, Buffer.from(text));
  await deployment.wait();

  const cost = { calls: 0, bytes: 0, cpuMs: 0 };
  for (let file = 0; file < FILES; file++) {
    const [text] = drawLogs({ ...world, start: world.end - BINS_PER_DAY }, random).values();
    const before = process.cpuUsage();
    const { calls, bytes } = await deployment.costOf(() => deployment.upload(`more/${file}.log`, Buffer.from(text!)));
    const { user, system } = process.cpuUsage(before);
    cost.calls += calls / FILES;
    cost.bytes += bytes / FILES;
    cost.cpuMs += (user + system) / 1000 / FILES;
  }
  return cost;
}
