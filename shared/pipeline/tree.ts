// Where summaries are stored. A node's path is quarter/month/day/x/y, where x and y are hex digits of a source's id;
// below those lie the leaves, one for each segment and day. One more file touches one path, however much else there is.
import { sourceIdOf } from "../outputs/source-path.js";
import type { Address } from "./drafts.js";

export const DAY_DEPTH = 3;
export const LEAF_DEPTH = 6;

/** Sources with no rows are counted here. */
export const NO_DATE = "0000-00-00";

export const depthOf = (path: string): number => (path === "" ? 0 : path.split("/").length);

/** Each depth has a prefix of its own, so that a listing gives a node's children and nothing deeper. */
export const nodeNameOf = (path: string): string => `summaries/${depthOf(path)}/${path}`;

export const childPrefixOf = (path: string): string => `summaries/${depthOf(path) + 1}/${path && `${path}/`}`;

export const pathOfNode = (name: string): string => name.replace(/^(state\/)?summaries\/\d\//, "");

export const ancestorOf = (path: string, depth: number): string => path.split("/").slice(0, depth).join("/");

export const dateOfPath = (path: string): string =>
  ancestorOf(path, DAY_DEPTH).replace(/-Q\d/, "").replaceAll("/", "-");

export const isLeaf = (address: Address): boolean => address.startsWith(`state/summaries/${LEAF_DEPTH}/`);

/** @param part A segment's index, or "verdict" for what is counted once for the whole source. */
export function leafOf(date: string, source: string, part: number | "verdict"): Address {
  const id = sourceIdOf(source);
  const [year, month, day] = date.split("-");
  const quarter = `${year}-Q${Math.ceil(Number(month) / 3)}`;
  return `state/${nodeNameOf(`${quarter}/${month}/${day}/${id[0]}/${id[1]}/${id}-${part}`)}`;
}
