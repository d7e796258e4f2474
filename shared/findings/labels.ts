// Labels are values of some keys, such as `{ route: "/checkout", server: "WEB03" }`. Findings use them to describe a
// set of requests.
import { OTHER } from "../summary/breakdown.js";
import type { SumKey } from "../summary/slices/keys.js";

/** Values of some keys. They describe the requests that have all of these values, so `{}` describes every request. */
export type Labels = Partial<Record<SumKey, string>>;

/** Returns whether a value is a real name: not missing, and not the "(other)" that stands for many rare values. */
export const isNamed = (value: string | undefined): value is string => !!value && value !== OTHER;

/** Returns whether `labels` has every value that `wanted` has. */
export function hasLabels(labels: Labels, wanted: Labels): boolean {
  for (const key in wanted) if (labels[key as SumKey] !== wanted[key as SumKey]) return false;
  return true;
}

/** Returns the labels without one key. */
export const omit = (labels: Labels, key: SumKey): Labels =>
  Object.fromEntries(Object.entries(labels).filter(([name]) => name !== key));

/**
 * Returns the labels without version and instance. A newly deployed version or instance has no history, so callers use
 * these wider labels to compare it with the history of all versions and instances.
 */
export const inAnyDeployment = (labels: Labels): Labels => omit(omit(labels, "version"), "instance");

/** Returns the values that all of the given labels share. */
export const commonLabels = ([first = {}, ...others]: readonly Labels[]): Labels =>
  Object.fromEntries(
    Object.entries(first).filter(([key, value]) => others.every((labels) => labels[key as keyof Labels] === value)),
  );
