// What a benchmark found, and whether it meets its target.
export interface Finding {
  readonly what: string;
  readonly measured: string;
  readonly target?: string;
  readonly isMet?: boolean;
}

export const figure = (value: number): string => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

/** @param detail The measurements behind `value`. */
export function atLeast(what: string, value: number, target: number, unit: string, detail?: string): Finding {
  return { what, measured: describe(value, unit, detail), target: `≥ ${target}${unit}`, isMet: value >= target };
}

export function atMost(what: string, value: number, target: number, unit: string, detail?: string): Finding {
  return { what, measured: describe(value, unit, detail), target: `≤ ${target}${unit}`, isMet: value <= target };
}

function describe(value: number, unit: string, detail: string | undefined): string {
  return `${figure(value)}${unit}${detail ? ` (${detail})` : ""}`;
}

export function markdownRow({ what, measured, target = "", isMet }: Finding): string {
  return `| ${what} | ${measured} | ${target}${isMet === false ? " **missed**" : ""} |`;
}
