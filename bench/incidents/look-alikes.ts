// Defines harmless events that resemble incidents, which the findings benchmark adds to a simulated world (world.ts)
// and expects no finding for.
import type { Random } from "../../scripts/generator/random.js";
import { BINS_PER_DAY, BINS_PER_HOUR } from "../../shared/findings/bins.js";
import { type Change, SLOW_ROUTE, type Stream, type World } from "./world.js";

/** A function that makes one harmless change for a world. */
export type LookAlike = (world: World, random: Random) => Change;

const totalRate = ({ usual }: World): number => usual.reduce((sum, { rate }) => sum + rate, 0);

/** Picks a random range of `length` bins, and returns a test for being inside it. */
function sometime(world: World, length: number, random: Random): (bin: number) => boolean {
  const from = random.between(world.start, world.end - length);
  return (bin) => bin >= from && bin < from + length;
}

/** Returns a change that adds a stream in the bins for which `isOn` is true. */
const adding =
  (isOn: (bin: number) => boolean, extra: Stream): Change =>
  (streams, bin) =>
    isOn(bin) ? [...streams, extra] : streams;

/** Slows all requests every night. The start, the length and the strength vary a little from night to night. */
const nightlyJob: LookAlike = (world, random) => {
  const [time, length, factor] = [
    random.between(BINS_PER_HOUR, 4 * BINS_PER_HOUR),
    random.between(3, 2 * BINS_PER_HOUR),
    random.between(3, 6),
  ];
  const nights = Array.from({ length: (world.end - world.start) / BINS_PER_DAY }, () => ({
    from: time + random.between(-2, 2),
    length: random.around(length, 0.15),
    factor: random.around(factor, 0.15),
  }));
  return (streams, bin) => {
    const night = nights[Math.floor((bin - world.start) / BINS_PER_DAY)]!;
    const isOn = bin % BINS_PER_DAY >= night.from && bin % BINS_PER_DAY < night.from + night.length;
    return isOn ? streams.map((stream) => ({ ...stream, medianMs: stream.medianMs * night.factor })) : streams;
  };
};

const popularSlowRoute: LookAlike = (world, random) => {
  const isOn = sometime(world, Math.min(2 * BINS_PER_DAY, (world.end - world.start) / 4), random);
  return (streams, bin) =>
    streams.map((stream) =>
      isOn(bin) && stream.route === SLOW_ROUTE ? { ...stream, rate: stream.rate * 25 } : stream,
    );
};

const scan: LookAlike = (world, random) => {
  const probe = { route: "/wp-login.php", client: "203.0.113.66", status: 404, failureRate: 0, medianMs: 3 };
  return adding(sometime(world, BINS_PER_HOUR / 2, random), {
    ...world.usual[0]!,
    ...probe,
    rate: 500 + 4 * totalRate(world),
  });
};

const signIns: LookAlike = (world, random) => {
  const isBusy = sometime(world, BINS_PER_HOUR, random);
  const handshake = { ...world.usual[0]!, status: 401, failureRate: 0, medianMs: 2, dependency: undefined };
  return (streams, bin) => [
    ...streams,
    { ...handshake, rate: totalRate(world) * world.rhythm(bin) * (isBusy(bin) ? 4 : 0.2) },
  ];
};

const managementSite: LookAlike = (world, random) => {
  const deployment = { site: "~1shop", route: "/api/deployments", client: "203.0.113.7", medianMs: 60_000 };
  return adding(sometime(world, BINS_PER_HOUR, random), {
    ...world.usual[0]!,
    ...deployment,
    rate: 100,
    failureRate: 0.5,
  });
};

const tinySite: LookAlike = (world) =>
  adding(() => true, { ...world.usual[0]!, site: "tiny", rate: 20 / BINS_PER_DAY, failureRate: 0.1, spread: 1.5 });

const heavyRecord: LookAlike = (world, random) =>
  adding(sometime(world, 1, random), { ...world.usual[0]!, failureRate: 1, weight: 200 + 5 * totalRate(world) });

/** Removes one server's last hours and one of its earlier days, as if those files had not arrived. */
const lateLog: LookAlike = (world, random) => {
  const [lastArrived, missingDay] = [
    world.end - random.between(2 * BINS_PER_HOUR, 20 * BINS_PER_HOUR),
    world.start + BINS_PER_DAY,
  ];
  const isMissing = (bin: number): boolean =>
    bin >= lastArrived || (bin >= missingDay && bin < missingDay + BINS_PER_DAY);
  return (streams, bin) => (isMissing(bin) ? streams.filter(({ server }) => server !== "WEB02") : streams);
};

/** The harmless events of each kind of data. */
export const LOOK_ALIKES = {
  web: { nightlyJob, popularSlowRoute, scan, signIns, managementSite, tinySite, lateLog },
  telemetry: { nightlyJob, popularSlowRoute, scan, signIns, tinySite, heavyRecord, lateLog },
} as const;
