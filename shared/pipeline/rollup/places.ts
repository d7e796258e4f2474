// Where leaves and days go in the trees that merge them. Each function gives them by their places.
import { depthOf, LEAF_DEPTH, nodeNameOf, pathOfDate } from "../state/tree.js";

/** So many segments of a large source share a node, which bounds the work that an interrupted rollup loses. */
const PARTS_IN_GROUP = 32;
/** So many days of a month share a node, which bounds what a new day has to read. */
const DAYS_IN_GROUP = 6;

export function byPlaceInDay(leaves: Iterable<string>): Map<string, string> {
  const placeOf = (leaf: string): string =>
    leaf.replace(/-(\d+)$/, (whole, part: string) => {
      const group = Math.floor(Number(part) / PARTS_IN_GROUP);
      return group > 0 ? `-group-${group}/${part}` : whole;
    });
  return new Map(Array.from(leaves, (leaf) => [placeOf(leaf), leaf]));
}

export const nameOfNodeInDay = (node: string): string =>
  depthOf(node) < LEAF_DEPTH ? nodeNameOf(node) : `summaries/groups/${node}`;

/** The latest day stands apart, so that one more file for it finds all the others merged in one node. */
export function byPlaceInAllTime(dates: readonly string[]): Map<string, string> {
  const latest = dates.toSorted().at(-1);
  const placeOf = (date: string): string => {
    const [quarter, month, day] = pathOfDate(date).split("/");
    return date === latest ? "latest" : `earlier/${quarter}/${month}/${Math.ceil(Number(day) / DAYS_IN_GROUP)}/${day}`;
  };
  return new Map(dates.map((date) => [placeOf(date), date]));
}

/** The root's path is empty, and a file's name cannot be. */
export const nameOfNodeInAllTime = (node: string): string => `summaries/all-${depthOf(node)}/${node || "root"}`;
