// What a benchmark measured, and whether it meets its target.
export interface Measurement {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly isMet?: boolean;
}

export const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

/** @param detail The measurements behind `value`. */
export function atLeast(what: string, value: number, target: number, unit: string, detail?: string): Measurement {
  return { what, measured: describe(value, unit, detail), target: `≥ ${target}${unit}`, isMet: value >= target };
}

export function atMost(what: string, value: number, target: number, unit: string, detail?: string): Measurement {
  return { what, measured: describe(value, unit, detail), target: `≤ ${target}${unit}`, isMet: value <= target };
}

const describe = (value: number, unit: string, detail?: string): string =>
  `${figure(value)}${unit}${detail ? ` (${detail})` : ""}`;

export const timesOf = (a: { seconds: number }, b: { seconds: number }): string =>
  `${figure(a.seconds)} s against ${figure(b.seconds)} s`;

export function markdownRow({ what, measured, target = "", isMet }: Measurement): string {
  return `| ${what} | ${measured} | ${target}${isMet === false ? " **missed**" : ""} |`;
}
