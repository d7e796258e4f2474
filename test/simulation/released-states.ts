// Starts a history from the state that a released version left. Never regenerate these fixtures.
import { readFileSync } from "node:fs";
import { textsOf } from "./log-text.js";

const readFixture = (name) => JSON.parse(readFileSync(new URL(name, import.meta.url), "utf8"));

/** As commit 4274e6b stored it, with two logs counted twice and a rollup still to come. */
export const VERSION_1 = readFixture("version-1.json");
/**
 * As commit ca79df1 stored it, with a copy, a rotated log, a deleted source, an archive, a forgotten log and a rollup
 * still to come. The report is emptied, to keep the fixture small.
 */
const VERSION_2 = readFixture("version-2.json");

async function loadStores(pipeline, fixture) {
  for (const store of ["state", "results"]) {
    for (const [name, base64] of Object.entries(fixture[store])) {
      await pipeline[store].write(name, Buffer.from(base64, "base64"));
    }
  }
}

export async function startFromVersion1(world) {
  await loadStores(world.pipeline, VERSION_1);
  world.ledger.ofVersion1 = Object.values(VERSION_1.sources);
  for (const [name, text] of Object.entries(VERSION_1.sources)) {
    if (!name.startsWith("gone")) await world.write([[name, text]], 0);
  }
  // That version has no checksums, and compares bytes.
  Object.assign(world, { isFromVersion1: true, mayDamage: false });
}

/** The sources must be empty. Writing them in the fixture's order then gives them the versions that the receipts name. */
export async function startFromVersion2(world) {
  const { ledger } = world;
  await loadStores(world.pipeline, VERSION_2);
  for (const [name, contents] of VERSION_2.history) {
    await world.write([[name, contents ?? undefined]], 0);
    for (const text of textsOf(contents ?? {})) ledger.surelyRead.add(text);
  }
  ledger.forgotten.push(...VERSION_2.forgotten);
  ledger.markAllRead();
}
