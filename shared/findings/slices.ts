// Selects and groups cells. A "cell" is one combination of key values, such as a site, a server and a route. "Labels"
// are values of some keys, such as `{ route: "/a" }`, and a "slice" is the set of cells that have them. A "scope" is a
// list of alternative labels. The search looks for incidents slice by slice.
import type { SumKey } from "../summary/slices/keys.js";
import type { Cell } from "./cells.js";
import { commonLabels, hasLabels, isNamed, type Labels } from "./labels.js";

/** Returns the cells that match at least one of the scope's sets of labels. */
export const cellsIn = (cells: readonly Cell[], scope: readonly Labels[]): Cell[] =>
  cells.filter(({ labels }) => scope.some((part) => hasLabels(labels, part)));

/** Returns the cells that are not among `others`. */
export const without = (cells: readonly Cell[], others: readonly Cell[]): Cell[] => {
  const leftOut = new Set(others);
  return cells.filter((cell) => !leftOut.has(cell));
};

/** Some labels, and the cells that have them. */
export interface Slice {
  readonly labels: Labels;
  readonly cells: Cell[];
}

/** Builds labels from a list of keys and a function that gives each key's value. */
export function labelsOf(keys: readonly SumKey[], valueOf: (key: SumKey, at: number) => string | undefined): Labels {
  const labels: Labels = {};
  for (let at = 0; at < keys.length; at++) labels[keys[at]!] = valueOf(keys[at]!, at);
  return labels;
}

/** Returns one slice for each combination of values that the cells have for the keys. */
export function groupCells(cells: readonly Cell[], keys: readonly SumKey[]): Slice[] {
  const groups = new Map<string, Slice>();
  for (const cell of cells) {
    let id = "";
    for (const key of keys) id += `${cell.labels[key]}\0`;
    const group = groups.get(id);
    if (group) group.cells.push(cell);
    else groups.set(id, { labels: labelsOf(keys, (key) => cell.labels[key]), cells: [cell] });
  }
  return [...groups.values()];
}

/**
 * Returns every distinct slice that a subset of the keys can describe, once. If several subsets select the same cells,
 * the one with the fewest keys is used, and then the one with keys earlier in `keys`. Slices with a missing or
 * "(other)" value are left out.
 */
export function listSlices(cells: readonly Cell[], keys: readonly SumKey[]): Slice[] {
  const varying = keys.filter((key) => cells.some(({ labels }) => labels[key] !== cells[0]!.labels[key]));
  const subsets = varying.reduce<SumKey[][]>((sets, key) => [...sets, ...sets.map((set) => [...set, key])], [[]]);
  const slices = new Map<string, Slice>();
  for (const subset of subsets.sort((a, b) => a.length - b.length)) {
    for (const slice of groupCells(cells, subset)) {
      const id = slice.cells.map(({ number }) => number).join();
      if (Object.values(slice.labels).every(isNamed) && !slices.has(id)) slices.set(id, slice);
    }
  }
  return [...slices.values()];
}

/** Returns the labels that all of the cells share. */
export const impliedBy = (cells: readonly Cell[]): Labels => commonLabels(cells.map(({ labels }) => labels));
