// The kinds of trial for `explain`: what each plants in an ordinary scene, and which causes are then the right answer.
import type { Explanation } from "../../cli/investigate/explain/answer.js";
import type { Measure } from "../../cli/investigate/measures.js";
import {
  ADDED_DELAY,
  choose,
  type Choice,
  CLIENT_ERRORS,
  ERRORS,
  failWith,
  type Harm,
  MULTIPLIED_DELAY,
  SLOW_TAIL,
  type Target,
  targetOf,
  UnfitScene,
} from "./planting.js";
import {
  addressValues,
  allRequests,
  groupRequests,
  type LogShape,
  type Request,
  type Scene,
  shuffle,
  uniform,
  type Values,
} from "./scene.js";

/** What a trial has planted. */
export interface Planted {
  readonly measure: Measure;
  readonly targets: readonly Target[];
  /** The right verdict. It is left open for an ordinary window, whose drift may or may not count as a change. */
  readonly verdict: Explanation["verdict"] | undefined;
}

export type Plant = (scene: Scene) => Planted;

export interface Kind {
  readonly name: string;
  readonly shape: LogShape;
  readonly plant: Plant;
}

const CLIENT_KEYS = ["browser_version", "os", "extra.tenant", "extra.plan", "site", "query.lang"];
const REQUEST_KEYS = ["server", "method", "route", "query.view", "extra.zone"];
const ANY_KEYS = [...CLIENT_KEYS, ...REQUEST_KEYS];
const COMMON_HARMS = [ERRORS, MULTIPLIED_DELAY, ADDED_DELAY];
const WIDESPREAD_ERRORS = failWith([500, 503], [0.05, 0.3]);

function harmTargets(scene: Scene, targets: readonly Target[], harms: readonly Harm[]): Planted {
  const { measure, apply } = scene.random.pick(harms);
  for (const { selects } of targets) apply(scene.window.filter(selects), scene);
  return { measure, targets, verdict: "explained" };
}

/** Chooses a combination of `size` keys from a list, trying several before it gives the scene up. */
function chooseAmong(scene: Scene, keys: readonly string[], size: number, choice?: Choice): Target {
  for (let triesLeft = 20; ; triesLeft--) {
    try {
      return choose(scene, shuffle(scene.random, keys).slice(0, size), choice);
    } catch (error) {
      if (!(error instanceof UnfitScene) || triesLeft === 0 || keys.length === size) throw error;
    }
  }
}

/** Harms the requests of one combination of `size` keys. */
export const combination =
  (keys: readonly string[], size: number, harms: readonly Harm[] = COMMON_HARMS, choice?: Choice): Plant =>
  (scene) =>
    harmTargets(scene, [chooseAmong(scene, keys, size, size > 1 ? { shares: [0.03, 0.2], ...choice } : choice)], harms);

/** Harms two groups of requests that overlap little, each to its own degree. */
export const twoCauses =
  (keys: readonly string[]): Plant =>
  (scene) => {
    const shares = [0.05, 0.18] as const;
    const first = chooseAmong(scene, keys, 1, { shares });
    const accepts = (requests: readonly Request[]): boolean =>
      requests.filter(first.selects).length < 0.25 * requests.length;
    const otherKeys = keys.filter((key) => !(key in first.match));
    const second = chooseAmong(scene, otherKeys, 1, { shares, accepts });
    return harmTargets(scene, [first, second], [failWith([500, 503], [0.3, 0.6]), MULTIPLIED_DELAY]);
  };

/** Fails two opposite pairs of two even keys, so that each of the four values alone is hit like all the others. */
const crossedPairs: Plant = (scene) => {
  const zones = shuffle(scene.random, ["east", "west"]);
  const targets = ["a", "b"].map((variant, index) =>
    targetOf({ "extra.variant": variant, "extra.zone": zones[index]! }),
  );
  ERRORS.apply(
    scene.window.filter((request) => targets.some(({ selects }) => selects(request))),
    scene,
  );
  return { measure: "errors", targets, verdict: "explained" };
};

const largeUploads: Plant = (scene) => {
  const targets = [15, 16, 17, 18, 19, 20].map((power): Target => ({
    match: { bytes_received: `>= ${2 ** power}` },
    selects: ({ bytesReceived = 0 }) => bytesReceived >= 2 ** power,
    kind: "rate",
  }));
  const fitting = targets.filter(({ selects }) => scene.window.filter(selects).length >= 0.03 * scene.window.length);
  if (fitting.length === 0) throw new UnfitScene();
  return harmTargets(scene, [scene.random.pick(fitting)], [failWith([500, 502], [0.5, 0.95]), ADDED_DELAY]);
};

/** Harms a path prefix under which most paths are asked for only once. */
export const pathPrefix: Plant = (scene) => {
  const accepts = (requests: readonly Request[]): boolean =>
    groupRequests(requests, ({ values }) => values.route).size > requests.length / 3;
  return harmTargets(scene, [chooseAmong(scene, ["path_prefix#1", "path_prefix#2"], 1, { accepts })], COMMON_HARMS);
};

/** Returns copies of requests of the earlier days, moved into the window, with some of their values replaced. */
function drawCopies(scene: Scene, pool: readonly Request[], count: number, replace: () => Values): Request[] {
  const { random, during } = scene;
  return Array.from({ length: Math.round(count) }, () => {
    const request = random.pick(pool);
    return {
      ...request,
      time: random.between(during.from, during.to - 1),
      values: { ...request.values, ...replace() },
    };
  });
}

const drawAddress = ({ random }: Scene): Values =>
  addressValues([random.between(130, 168), random.below(256), random.below(256), random.between(1, 254)].join("."));

const pickValues = ({ values }: Request, keys: readonly string[]): Values =>
  Object.fromEntries(keys.map((key) => [key, values[key]]));

const AGENT_KEYS = ["user_agent", "browser", "browser_version", "os"];
const STICKY_KEYS = [...AGENT_KEYS, "site", "host", "protocol", "extra.tenant", "extra.plan", "extra.variant"];

/** Adds between 0.7 and 2 times the window's requests. `replace` gives the values that set each of them apart. */
function addSurge(scene: Scene, target: Target, replace: () => Values): Planted {
  const count = scene.window.length * uniform(scene.random, [0.7, 2]);
  scene.window = scene.window.concat(drawCopies(scene, scene.earlierDays.flat(), count, replace));
  return { measure: "traffic", targets: [{ ...target, kind: undefined }], verdict: "explained" };
}

export const surgeOfOneClient: Plant = (scene) => {
  const client = { ...pickValues(scene.random.pick(scene.window), STICKY_KEYS), ...drawAddress(scene) };
  return addSurge(scene, { ...targetOf({ client_ip: client.client_ip! }), isExact: true }, () => client);
};

export const surgeOfOneAgent: Plant = (scene) => {
  const agent = { user_agent: "PriceWatch/3.1", browser: undefined, browser_version: undefined, os: undefined };
  const addresses = Array.from({ length: scene.random.between(80, 600) }, () => drawAddress(scene));
  return addSurge(scene, targetOf({ user_agent: agent.user_agent }), () => ({
    ...agent,
    ...scene.random.pick(addresses),
  }));
};

const surgeOfOneReferrer: Plant = (scene) => {
  const referrer = "https://forum.example/thread/best-deals";
  return addSurge(scene, targetOf({ referrer }), () => ({ referrer, ...drawAddress(scene) }));
};

/** Removes all, or nearly all, of the requests with one value. */
export const drop =
  (keys: readonly string[]): Plant =>
  (scene) => {
    const target = chooseAmong(scene, keys, 1, { shares: [0.25, 0.6] });
    const shareKept = scene.random.pick([0, 0.05, 0.1]);
    scene.window = scene.window.filter((request) => !target.selects(request) || scene.random.chance(shareKept));
    return { measure: "traffic", targets: [{ ...target, kind: undefined }], verdict: "explained" };
  };

/** Makes one route slow or flaky on every day, the window included. */
function spoilRoute(scene: Scene, harm: Harm, choice?: Choice): Target {
  const target = choose(scene, ["route"], choice);
  harm.apply(allRequests(scene).filter(target.selects), scene);
  return target;
}

const CHRONIC_HARMS = [failWith([500], [0.15, 0.35]), ADDED_DELAY];

/** Lets a route that was always slow or flaky take the place of other requests. The number of requests stays. */
const shiftOfMix =
  (harm: Harm): Plant =>
  (scene) => {
    const target = spoilRoute(scene, harm, { shares: [0.02, 0.06] });
    const pool = scene.earlierDays.flat().filter(target.selects);
    const share = uniform(scene.random, [0.18, 0.35]);
    const kept = scene.window.filter(() => !scene.random.chance(share));
    const drawClient = (): Values => pickValues(scene.random.pick(kept), [...STICKY_KEYS, "client_ip", "network"]);
    scene.window = kept.concat(drawCopies(scene, pool, scene.window.length - kept.length, drawClient));
    return { measure: harm.measure, targets: [{ ...target, kind: "mix" }], verdict: "explained" };
  };

export const ordinary: Plant = ({ random }) => ({
  measure: random.pick(["errors", "client-errors", "latency", "traffic"] as const),
  targets: [],
  verdict: undefined,
});

export const allAlike =
  (harm: Harm = WIDESPREAD_ERRORS): Plant =>
  (scene) => {
    harm.apply(scene.window, scene);
    return { measure: harm.measure, targets: [], verdict: "everywhere" };
  };

const trafficAlike: Plant = (scene) => {
  const isSurge = scene.random.chance(0.5);
  scene.window = isSurge
    ? scene.window.concat(scene.drawMore(), scene.drawMore())
    : scene.window.filter(() => scene.random.chance(0.3));
  return { measure: "traffic", targets: [], verdict: "everywhere" };
};

/** Adds a field that most of the cause's requests have on every day, and some others too. */
export const standIn =
  (keys: readonly string[]): Plant =>
  (scene) => {
    const target = chooseAmong(scene, keys, 1, { shares: [0.08, 0.3] });
    const share = scene.window.filter(target.selects).length / scene.window.length;
    const [inside, outside] = [uniform(scene.random, [0.8, 0.95]), (0.2 * share) / (1 - share)];
    for (const request of allRequests(scene)) {
      request.values["extra.pool"] = scene.random.chance(target.selects(request) ? inside : outside) ? "blue" : "green";
    }
    return harmTargets(scene, [target], COMMON_HARMS);
  };

/** Gives each request an id of its own, in a field and in its query, and then plants something else. */
const withIds =
  (plant: Plant): Plant =>
  (scene) => {
    for (const { values } of allRequests(scene)) {
      values["extra.trace"] = scene.random.hex(16);
      values.query = `${values.query ? `${values.query}&` : ""}_=${scene.random.below(1e9)}`;
    }
    return plant(scene);
  };

const chronicRouteAlone: Plant = (scene) => {
  const harm = scene.random.pick(CHRONIC_HARMS);
  spoilRoute(scene, harm);
  return { measure: harm.measure, targets: [], verdict: undefined };
};

const chronicRouteBesideCause: Plant = (scene) => {
  const harm = scene.random.pick(CHRONIC_HARMS);
  spoilRoute(scene, harm);
  return combination(CLIENT_KEYS, 1, [harm.measure === "errors" ? ERRORS : MULTIPLIED_DELAY])(scene);
};

/** Harms one client that is busy on every day. Its browser and its tenant are its own, or nearly so. */
export const busyClient: Plant = (scene) => {
  const { random } = scene;
  const client = {
    ...pickValues(random.pick(scene.window), STICKY_KEYS),
    ...drawAddress(scene),
    user_agent: "Mozilla/5.0 (X11; Linux x86_64; rv:91.0) Gecko/20100101 Firefox/91.0",
    browser: "Firefox",
    browser_version: "Firefox 91",
    os: "Linux",
  };
  const share = uniform(random, [0.06, 0.15]);
  for (const { values } of allRequests(scene)) if (random.chance(share)) Object.assign(values, client);
  const target = { ...targetOf({ client_ip: (client as Values).client_ip! }), isExact: true };
  return harmTargets(scene, [target], COMMON_HARMS);
};

const WEB_PLANTS: Readonly<Record<string, Plant>> = {
  ...Object.fromEntries(
    ["browser_version", "os", "network", "query.view", "extra.tenant", "site", "server", "method", "route"].map(
      (key) => [`one value: ${key}`, combination([key], 1)],
    ),
  ),
  pair: combination(ANY_KEYS, 2),
  "pair whose parts are mostly well": combination(ANY_KEYS, 2, COMMON_HARMS, {
    shares: [0.02, 0.08],
    maxShareOfPart: 0.22,
  }),
  "crossed pairs": crossedPairs,
  triple: combination(ANY_KEYS, 3, COMMON_HARMS, { maxShareOfPart: 0.55 }),
  "3% of the requests": combination([...ANY_KEYS, "network"], 1, COMMON_HARMS, { shares: [0.025, 0.035] }),
  "two causes": twoCauses(ANY_KEYS),
  "threshold on bytes_received": largeUploads,
  "path prefix": pathPrefix,
  "slow tail": combination(ANY_KEYS, 1, [SLOW_TAIL], { shares: [0.1, 0.35] }),
  "multiplied delay": combination(ANY_KEYS, 1, [MULTIPLIED_DELAY]),
  "added delay": combination(ANY_KEYS, 1, [ADDED_DELAY]),
  "client errors": combination(ANY_KEYS, 1, [CLIENT_ERRORS]),
  "surge of one client": surgeOfOneClient,
  "surge of one agent": surgeOfOneAgent,
  "surge of one referrer": surgeOfOneReferrer,
  drop: drop(["server", "site", "os", "browser", "extra.plan"]),
  "mix: a slow route": shiftOfMix(ADDED_DELAY),
  "mix: a flaky route": shiftOfMix(CHRONIC_HARMS[0]!),
  "all alike: errors": allAlike(),
  "all alike: multiplied delay": allAlike(MULTIPLIED_DELAY),
  "all alike: added delay": allAlike(ADDED_DELAY),
  "all alike: traffic": trafficAlike,
  "stand-in": standIn(ANY_KEYS),
  "ids, with all hit alike": withIds(allAlike()),
  "ids, beside a cause": withIds(combination(ANY_KEYS, 1)),
  "chronic route, alone": chronicRouteAlone,
  "chronic route, beside a cause": chronicRouteBesideCause,
  "busy client": busyClient,
};

const TELEMETRY_PLANTS: Readonly<Record<string, Plant>> = {
  "custom dimension": combination(["properties.Tenant", "properties.Plan"], 1),
  "instance or version": combination(["role_instance", "app_version"], 1),
};

/** The kinds of trial in generated traffic. */
export const PLANTED_KINDS: readonly Kind[] = [
  ...Object.entries(WEB_PLANTS).map(([name, plant]): Kind => ({ name, shape: "iis", plant })),
  ...(["workspace", "classic"] as const).flatMap((shape) =>
    Object.entries(TELEMETRY_PLANTS).map(([name, plant]) => ({ name: `${shape} telemetry: ${name}`, shape, plant })),
  ),
];

export const ORDINARY_KINDS: readonly Kind[] = [
  { name: "ordinary web hour", shape: "iis", plant: ordinary },
  { name: "ordinary workspace telemetry", shape: "workspace", plant: ordinary },
  { name: "ordinary classic telemetry", shape: "classic", plant: ordinary },
];
