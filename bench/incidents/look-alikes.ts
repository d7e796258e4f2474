// What must give no finding. The world has the rhythm, the uneven hours, and a slow and a flaky route of its own.
import type { Random } from "../../scripts/generator/random.js";
import { DAY, HOUR } from "../../shared/findings/period.js";
import { type Change, SLOW_ROUTE, type Stream, type World } from "./world.js";

export type LookAlike = (world: World, random: Random) => Change;

const totalRate = ({ usual }: World): number => usual.reduce((sum, { rate }) => sum + rate, 0);

function sometime(world: World, length: number, random: Random): (bin: number) => boolean {
  const from = random.between(world.start, world.end - length);
  return (bin) => bin >= from && bin < from + length;
}

const adding =
  (isOn: (bin: number) => boolean, extra: Stream): Change =>
  (streams, bin) =>
    isOn(bin) ? [...streams, extra] : streams;

/** Each night's starts a little earlier or later, and lasts and hurts a little more or less. */
const nightlyJob: LookAlike = (world, random) => {
  const [time, length, factor] = [random.between(HOUR, 4 * HOUR), random.between(3, 2 * HOUR), random.between(3, 6)];
  const nights = Array.from({ length: (world.end - world.start) / DAY }, () => ({
    from: time + random.between(-2, 2),
    length: random.around(length, 0.15),
    factor: random.around(factor, 0.15),
  }));
  return (streams, bin) => {
    const night = nights[Math.floor((bin - world.start) / DAY)]!;
    const isOn = bin % DAY >= night.from && bin % DAY < night.from + night.length;
    return isOn ? streams.map((stream) => ({ ...stream, medianMs: stream.medianMs * night.factor })) : streams;
  };
};

const popularSlowRoute: LookAlike = (world, random) => {
  const isOn = sometime(world, Math.min(2 * DAY, (world.end - world.start) / 4), random);
  return (streams, bin) =>
    streams.map((stream) =>
      isOn(bin) && stream.route === SLOW_ROUTE ? { ...stream, rate: stream.rate * 25 } : stream,
    );
};

const scan: LookAlike = (world, random) => {
  const probe = { route: "/wp-login.php", client: "203.0.113.66", status: 404, failureRate: 0, medianMs: 3 };
  return adding(sometime(world, HOUR / 2, random), { ...world.usual[0]!, ...probe, rate: 500 + 4 * totalRate(world) });
};

const signIns: LookAlike = (world, random) => {
  const isBusy = sometime(world, HOUR, random);
  const handshake = { ...world.usual[0]!, status: 401, failureRate: 0, medianMs: 2, dependency: undefined };
  return (streams, bin) => [
    ...streams,
    { ...handshake, rate: totalRate(world) * world.rhythm(bin) * (isBusy(bin) ? 4 : 0.2) },
  ];
};

const managementSite: LookAlike = (world, random) => {
  const deployment = { site: "~1shop", route: "/api/deployments", client: "203.0.113.7", medianMs: 60_000 };
  return adding(sometime(world, HOUR, random), { ...world.usual[0]!, ...deployment, rate: 100, failureRate: 0.5 });
};

const tinySite: LookAlike = (world) =>
  adding(() => true, { ...world.usual[0]!, site: "tiny", rate: 20 / DAY, failureRate: 0.1, spread: 1.5 });

const heavyRecord: LookAlike = (world, random) =>
  adding(sometime(world, 1, random), { ...world.usual[0]!, failureRate: 1, weight: 200 + 5 * totalRate(world) });

/** One server's last hours have not arrived, nor has one of its earlier days. */
const lateLog: LookAlike = (world, random) => {
  const [lastArrived, missingDay] = [world.end - random.between(2 * HOUR, 20 * HOUR), world.start + DAY];
  const isMissing = (bin: number): boolean => bin >= lastArrived || (bin >= missingDay && bin < missingDay + DAY);
  return (streams, bin) => (isMissing(bin) ? streams.filter(({ server }) => server !== "WEB02") : streams);
};

export const LOOK_ALIKES = {
  web: { nightlyJob, popularSlowRoute, scan, signIns, managementSite, tinySite, lateLog },
  telemetry: { nightlyJob, popularSlowRoute, scan, signIns, tinySite, heavyRecord, lateLog },
} as const;
