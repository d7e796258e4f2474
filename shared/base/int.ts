// Whole numbers in the files named *.loops.ts, which are also compiled to WebAssembly. See rows/compiled.ts.

/** A whole number of 32 bits. So is any variable that starts out as one, such as `let row = 0`. */
export type int = number;

/** Drops the fraction of a number that fits 32 bits. NaN gives 0. */
export const toInt = (value: number): int => value | 0;
