// One seeded history of uploads, events and faults, through the real stages.
import { seeded } from "../support/random.js";
import { ContentsWorld } from "./contents-world.js";
import { NameWorld } from "./name-world.js";

const EVERYDAY = ["grow", "copy", "rename", "delete", "rotate", "correct", "forget"];

export const COPIES = [
  ...["start", "grow", "compress", "re-encode", "rotate", "copytruncate", "fork"],
  ...["reprocess", "privacy", "append during a read"],
];
export const NEW_CONTENTS = [
  ...["long requests", "wrong clock", "earlier day", "overlapping export"],
  ...["interrupted copy", "truncate", "filter", "another server"],
];
export const ARCHIVES = [
  ...["member comes", "member of the same hours", "member is a copy", "member goes", "member gives way"],
  ...["member rotates", "member grows", "member is renamed", "member is corrected"],
];

const contentsWorldWith = (kinds) => (random, parts, seen) => {
  // A history has few changes, so most are of one theme. One history in four draws on all themes.
  const theme = random.chance(0.25) ? [...COPIES, ...NEW_CONTENTS, ...ARCHIVES] : kinds;
  return new ContentsWorld(random, parts, seen, [...EVERYDAY, ...theme]);
};

/** A seed's remainder chooses its theme. */
export const THEMES = {
  names: (random, parts, seen) => new NameWorld(random, parts, seen),
  copies: contentsWorldWith(COPIES),
  "new contents": contentsWorldWith([...NEW_CONTENTS, ...NEW_CONTENTS]),
  archives: contentsWorldWith([...ARCHIVES, ...ARCHIVES]),
};

export const themeOf = (seed) => Object.keys(THEMES)[seed % Object.keys(THEMES).length];

/** Throws, naming the seed, if the promise is broken. `parts` replaces stores; `seen` counts what was injected. */
export async function simulate(seed, { parts = {}, seen = {} } = {}) {
  const world = THEMES[themeOf(seed)](seeded(seed), parts, seen);
  try {
    await world.run();
  } catch (cause) {
    const heading = `Seed ${seed} failed (LOGSLUICE_SEED=${seed} repeats it): ${cause.message}`;
    throw new Error(`${heading}\nHistory: ${world.story.join("; ")}`, { cause });
  }
}
