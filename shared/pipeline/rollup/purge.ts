// Deletes the rollup's cached summaries (nodes, which each merge several summaries, and packs, which hold sibling
// nodes) that were merged from data which is gone. An outdated cache is never used, but it would keep the addresses and
// URIs of a forgotten log. Caches are found by listing, since a rollup that died, or a record that was lost, leaves
// caches that no record names.
//
// The rollup is the stage that merges the summaries of all logs into the result files. A forgotten log is one that a
// user has removed from the results with `logsluice forget`. A day's fingerprint is a hash of the names and versions of
// its stored summaries, so it changes when they do.
import { collect } from "../../base/collections.js";
import { concurrently } from "../../base/concurrently.js";
import type { Store } from "../../store/store.js";
import { readParts } from "../state/checked-blobs.js";
import { readNode } from "../state/stored-summaries.js";
import { dateOfPath, pathOfDate } from "../state/tree.js";
import { listPossibleCaches, type Tree } from "./merge-tree.js";

const PACKS = "summaries/packs/";
/** The folders of the caches below a day's own node. A blob's name is one of these, followed by the day's path. */
const DAY_FOLDERS = ["4", "5", "groups", "packs/3", "packs/4", "packs/5", "packs/groups"].map(
  (folder) => `summaries/${folder}/`,
);
/** How many caches are checked at once. They can be large, and each is read whole. */
const READ_AT_ONCE = 2;

/** The name prefixes of the caches of the tree of all time. */
export const ALL_TIME_PREFIXES = ["summaries/all-", `${PACKS}all-`];

/** Returns the name prefixes of the caches of one day's tree. */
export const prefixesOfDay = (date: string): string[] => DAY_FOLDERS.map((folder) => folder + pathOfDate(date));

/** Deletes every blob under the prefixes that holds anything but the tree's current summaries. */
export async function purgeCaches(tree: Tree, prefixes: readonly string[]): Promise<void> {
  const { state } = tree;
  const current = listPossibleCaches(tree);
  const listed = await concurrently(prefixes, (prefix) => collect(state.list(prefix)));
  const purge = async ({ name }: { name: string }): Promise<void> => {
    const allowed = current.get(name);
    const held = allowed ? await readFingerprints(state, name) : [];
    if (held.length === 0 || !held.every((fingerprint) => allowed?.includes(fingerprint))) await state.remove(name);
  };
  await concurrently(listed.flat(), purge, READ_AT_ONCE);
}

/** Lists the dates that have any cache, whether or not they still have data. */
export async function listCachedDates(state: Store): Promise<Set<string>> {
  const dates = new Set<string>();
  for (const folder of DAY_FOLDERS) {
    for await (const { name } of state.list(folder)) {
      const date = dateOfPath(name.slice(folder.length));
      if (/^\d{4}-\d\d-\d\d$/.test(date)) dates.add(date);
    }
  }
  return dates;
}

/** Returns the fingerprints of the summaries in a node or a pack, or none if it is damaged. */
async function readFingerprints(state: Store, name: string): Promise<string[]> {
  const parts = name.startsWith(PACKS)
    ? await readParts<{ fingerprint: string }>(state, name)
    : [await readNode(state, name)];
  return parts.flatMap((part) => part?.fingerprint ?? []);
}
