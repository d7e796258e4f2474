// Where summaries are stored. A node's path is month/day/x/y, where x and y are hex digits of a source's id; below
// those lie the leaves, one for each segment and day. One more file touches one path, however much else there is.
import { sourceIdOf } from "../outputs/source-path.js";
import type { Address } from "./drafts.js";

export const DAY_DEPTH = 2;
export const LEAF_DEPTH = 5;

/** Sources with no rows are counted here. */
export const NO_DATE = "0000-00-00";

export const depthOf = (path: string): number => (path === "" ? 0 : path.split("/").length);

/** Each depth has a prefix of its own, so that a listing gives a node's children and nothing deeper. */
export const nodeNameOf = (path: string): string => `summaries/${depthOf(path)}/${path}`;

export const childPrefixOf = (path: string): string => `summaries/${depthOf(path) + 1}/${path && `${path}/`}`;

export const pathOfNode = (name: string): string => name.replace(/^(state\/)?summaries\/\d\//, "");

export const ancestorOf = (path: string, depth: number): string => path.split("/").slice(0, depth).join("/");

export const dateOfPath = (path: string): string => ancestorOf(path, DAY_DEPTH).replace("/", "-");

export const isLeaf = (address: Address): boolean => address.startsWith(`state/summaries/${LEAF_DEPTH}/`);

/** @param part A segment's index, or "verdict" for what is counted once for the whole source. */
export function leafOf(date: string, source: string, part: number | "verdict"): Address {
  const id = sourceIdOf(source);
  return `state/${nodeNameOf(`${date.slice(0, 7)}/${date.slice(8)}/${id[0]}/${id[1]}/${id}-${part}`)}`;
}
