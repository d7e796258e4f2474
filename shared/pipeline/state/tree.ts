// Where the summaries of days are stored. A node's path is quarter/month/day/x/y, where x and y are hex digits of a
// source's id; below those lie the leaves, one for each segment and day. One more file touches one path.
import { createHash } from "node:crypto";
import { sourceIdOf } from "../../outputs/source-path.js";
import type { Store } from "../../store/store.js";
import type { Address } from "./drafts.js";

export const DAY_DEPTH = 3;
export const LEAF_DEPTH = 6;

/** Sources with no rows are counted here. */
export const NO_DATE = "0000-00-00";

/** The version of each of some leaves, or the fingerprint of each of some days, by path. */
export type Versions = ReadonlyMap<string, string>;

export const depthOf = (path: string): number => path.split("/").length;

export const nodeNameOf = (path: string): string => `summaries/${depthOf(path)}/${path}`;

export const pathOfNode = (name: string): string => name.replace(/^(state\/)?summaries\/\d\//, "");

export const ancestorOf = (path: string, depth: number): string => path.split("/", depth).join("/");

export function pathOfDate(date: string): string {
  const [year, month, day] = date.split("-");
  return `${year}-Q${Math.ceil(Number(month) / 3)}/${month}/${day}`;
}

export const dateOfPath = (path: string): string =>
  ancestorOf(path, DAY_DEPTH).replace(/-Q\d/, "").replaceAll("/", "-");

export const isLeaf = (address: Address): boolean => address.startsWith(`state/summaries/${LEAF_DEPTH}/`);

/** @param part A segment's index, or "verdict" for what is counted once for the whole source. */
export function leafOf(date: string, source: string, part: number | "verdict"): Address {
  const id = sourceIdOf(source);
  return `state/${nodeNameOf(`${pathOfDate(date)}/${id[0]}/${id[1]}/${id}-${part}`)}`;
}

export const sourceIdOfLeaf = (path: string): string => path.slice(path.lastIndexOf("/") + 1).split("-")[0]!;

/** The leaves of one day, or of all. */
export async function listLeaves(state: Store, date?: string): Promise<Versions> {
  const leaves = new Map<string, string>();
  for await (const { name, version } of state.list(`summaries/${LEAF_DEPTH}/${date ? `${pathOfDate(date)}/` : ""}`)) {
    leaves.set(pathOfNode(name), version);
  }
  return leaves;
}

/** It changes whenever one of the paths is added, removed or written. */
export function fingerprintOf(versions: Versions, paths: Iterable<string> = versions.keys()): string {
  const lines = [...paths].sort().map((path) => `${path} ${versions.get(path)}`);
  return createHash("sha256").update(lines.join("\n")).digest("base64url").slice(0, 22);
}
