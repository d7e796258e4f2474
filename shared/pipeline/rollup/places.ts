// Lays out the two kinds of tree that merge-tree.ts merges: that of one day's leaves (the summaries of single segments
// of input files), and that of all days. A place is a path in such a tree, and summaries whose places share a prefix
// share a cached node.
//
// A segment is a run of a log's lines that is parsed and stored as a unit. The rollup is the stage that merges the
// summaries of all logs into the result files.
import { depthOf, LEAF_DEPTH, nodeNameOf, pathOfDate } from "../state/tree.js";

/**
 * The number of segments of a large input file that share a node. Each node is stored once it is merged, so an
 * interrupted rollup need not merge all of a large file again.
 */
const PARTS_IN_GROUP = 32;
/** The number of days of a month that share a node. It bounds what the rollup reads for a new day. */
const DAYS_IN_GROUP = 6;

/** Returns the paths of a day's leaves, keyed by their places in the day's tree. */
export function byPlaceInDay(leaves: Iterable<string>): Map<string, string> {
  const placeOf = (leaf: string): string =>
    leaf.replace(/-(\d+)$/, (whole, part: string) => {
      const group = Math.floor(Number(part) / PARTS_IN_GROUP);
      return group > 0 ? `-group-${group}/${part}` : whole;
    });
  return new Map(Array.from(leaves, (leaf) => [placeOf(leaf), leaf]));
}

/** Returns the name of the blob that caches a node of a day's tree. */
export const nameOfNodeInDay = (node: string): string =>
  depthOf(node) < LEAF_DEPTH ? nodeNameOf(node) : `summaries/groups/${node}`;

/**
 * Returns the dates, keyed by their places in the tree of all time. The latest day has a branch of its own, so that one
 * more file for it finds all the other days merged in one node.
 */
export function byPlaceInAllTime(dates: readonly string[]): Map<string, string> {
  const latest = dates.toSorted().at(-1);
  const placeOf = (date: string): string => {
    const [quarter, month, day] = pathOfDate(date).split("/");
    return date === latest ? "latest" : `earlier/${quarter}/${month}/${Math.ceil(Number(day) / DAYS_IN_GROUP)}/${day}`;
  };
  return new Map(dates.map((date) => [placeOf(date), date]));
}

/** Returns the name of the blob that caches a node of the tree of all time. The root's empty path is spelled "root". */
export const nameOfNodeInAllTime = (node: string): string => `summaries/all-${depthOf(node)}/${node || "root"}`;
