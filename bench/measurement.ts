// Builds and formats the rows that the benchmark suites report: what was measured, and whether it meets its target.

/** One row of the benchmark's output. `target` and `isMet` are undefined if the figure has no target. */
export interface Measurement {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly isMet?: boolean;
}

/** Formats a number with at most three significant digits. */
export const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

/** Returns a measurement that meets its target if `value` is at least `target`. `detail` is shown after the value. */
export function atLeast(what: string, value: number, target: number, unit: string, detail?: string): Measurement {
  return { what, measured: describe(value, unit, detail), target: `≥ ${target}${unit}`, isMet: value >= target };
}

/** Returns a measurement that meets its target if `value` is at most `target`. `detail` is shown after the value. */
export function atMost(what: string, value: number, target: number, unit: string, detail?: string): Measurement {
  return { what, measured: describe(value, unit, detail), target: `≤ ${target}${unit}`, isMet: value <= target };
}

const describe = (value: number, unit: string, detail?: string): string =>
  `${figure(value)}${unit}${detail ? ` (${detail})` : ""}`;

/** Formats the times of two runs for comparison. */
export const timesOf = (a: { seconds: number }, b: { seconds: number }): string =>
  `${figure(a.seconds)} s against ${figure(b.seconds)} s`;

export function markdownRow({ what, measured, target = "", isMet }: Measurement): string {
  return `| ${what} | ${measured} | ${target}${isMet === false ? " **missed**" : ""} |`;
}
