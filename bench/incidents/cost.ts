// What one more file costs a deployment that has kept findings for a long time.
import { Random } from "../../scripts/generator/random.js";
import { DAY, HOUR } from "../../shared/findings/period.js";
import { Deployment } from "../deployment.js";
import { drawLogs } from "./draw-logs.js";
import { changeOf, failing } from "./incidents.js";
import { worldOf } from "./world.js";

const FILES = 9;

export type Cost = Record<"calls" | "bytes" | "cpuMs", number>;

/** The mean over some files of the last day, with the rollup of each. The site has an incident on every third day. */
export async function costOfOneMoreFile(days: number): Promise<Cost> {
  const random = new Random(1);
  const year = worldOf("web", 0.5, 300, random);
  const world = { ...year, start: year.end - days * DAY };
  for (let from = world.end - 14 * HOUR; from > world.start; from -= 3 * DAY) {
    world.changes.push(changeOf({ ...failing("", world, {}, 0.5), from, to: from + 4 * HOUR }));
  }
  // The summary of all time grows with the clients that it has seen, and this one soon has seen them all.
  world.changes.push((streams) => streams.map((stream) => ({ ...stream, client: `10.0.0.${random.below(250)}` })));
  const deployment = new Deployment();
  for (const [name, text] of drawLogs(world, random)) await deployment.upload(name, Buffer.from(text));
  await deployment.wait();

  const cost = { calls: 0, bytes: 0, cpuMs: 0 };
  for (let file = 0; file < FILES; file++) {
    const [text] = drawLogs({ ...world, start: world.end - DAY }, random).values();
    const before = process.cpuUsage();
    const { calls, bytes } = await deployment.costOf(() => deployment.upload(`more/${file}.log`, Buffer.from(text!)));
    const { user, system } = process.cpuUsage(before);
    cost.calls += calls / FILES;
    cost.bytes += bytes / FILES;
    cost.cpuMs += (user + system) / 1000 / FILES;
  }
  return cost;
}
