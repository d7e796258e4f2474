// The names of the stored summaries, which form a tree that the rollup merges. A node's path is quarter/month/day/x/y,
// where x and y are the first hex digits of a source's id. Below those lie the leaves: one summary for each segment of
// a source and each day. So a new file changes only one path for each day that it has rows on.
//
// A source is one input file or blob. A segment is a run of a log's lines that is parsed and stored as a unit. The
// rollup is the stage that merges the summaries of all logs into the result files.
import { createHash } from "node:crypto";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Store } from "../../store/store.js";
import type { Address } from "./drafts.js";

/** The number of parts in the path of a day's node. `LEAF_DEPTH` is that for a leaf. */
export const DAY_DEPTH = 3;
export const LEAF_DEPTH = 6;

/** The date under which sources without rows are counted. */
export const NO_DATE = "0000-00-00";

/** The version of each summary, by path: a leaf's blob version, or for a day the `fingerprintOf` its leaves. */
export type Versions = ReadonlyMap<string, string>;

/** Returns the number of parts in a path. */
export const depthOf = (path: string): number => path.split("/").length;

/** Returns the blob name of a node or leaf. The depth comes first, so that one level can be listed alone. */
export const nodeNameOf = (path: string): string => `summaries/${depthOf(path)}/${path}`;

/** Returns the path of a node or leaf, from its blob's name or address. */
export const pathOfNode = (name: string): string => name.replace(/^(state\/)?summaries\/\d\//, "");

/** Returns the first `depth` parts of a path. */
export const ancestorOf = (path: string, depth: number): string => path.split("/", depth).join("/");

/** Returns the path of a day's node: `2026-Q1/03/02` for `2026-03-02`. */
export function pathOfDate(date: string): string {
  const [year, month, day] = date.split("-");
  return `${year}-Q${Math.ceil(Number(month) / 3)}/${month}/${day}`;
}

/** Returns the date of the day that a path lies in. */
export const dateOfPath = (path: string): string =>
  ancestorOf(path, DAY_DEPTH).replace(/-Q\d/, "").replaceAll("/", "-");

/** Whether the blob at this address is a leaf. */
export const isLeaf = (address: Address): boolean => address.startsWith(`state/summaries/${LEAF_DEPTH}/`);

/**
 * Returns the address of a leaf.
 * @param part A segment's part number, or "verdict" for the leaf that counts the source itself and its problems.
 */
export function leafOf(date: string, source: string, part: number | "verdict"): Address {
  const id = sourceIdOf(source);
  return `state/${nodeNameOf(`${pathOfDate(date)}/${id[0]}/${id[1]}/${id}-${part}`)}`;
}

/** Returns the id of the source that a leaf belongs to. */
export const sourceIdOfLeaf = (path: string): string => path.slice(path.lastIndexOf("/") + 1).split("-")[0]!;

/** Lists the leaves of one day, or of all days, with their versions. */
export async function listLeaves(state: Store, date?: string): Promise<Versions> {
  const leaves = new Map<string, string>();
  for await (const { name, version } of state.list(`summaries/${LEAF_DEPTH}/${date ? `${pathOfDate(date)}/` : ""}`)) {
    leaves.set(pathOfNode(name), version);
  }
  return leaves;
}

/** Returns a hash of the paths and their versions, which changes whenever one is added, removed or written. */
export function fingerprintOf(versions: Versions, paths: Iterable<string> = versions.keys()): string {
  const lines = [...paths].sort().map((path) => `${path} ${versions.get(path)}`);
  return createHash("sha256").update(lines.join("\n")).digest("base64url").slice(0, 22);
}
