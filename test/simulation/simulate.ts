// One seeded history of uploads, events and faults, through the real stages.
import { seeded } from "../support/random.js";
import { ContentsWorld } from "./contents-world.js";
import { NameWorld } from "./name-world.js";

/** Throws, naming the seed, if the promise is broken. `parts` replaces stores; `seen` counts what was injected. */
export async function simulate(seed, { parts = {}, seen = {} } = {}) {
  try {
    await new (seed % 2 === 0 ? NameWorld : ContentsWorld)(seeded(seed), parts, seen).run();
  } catch (cause) {
    throw new Error(`Seed ${seed} failed (LOGSLUICE_SEED=${seed} repeats it): ${cause.message}`, { cause });
  }
}
