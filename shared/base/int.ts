// The integer type for the files named *.loops.ts, which are also compiled to WebAssembly. See docs/hot-path.md.

/** A 32-bit integer in WebAssembly. A variable that starts as a whole number, such as `let row = 0`, is one too. */
export type int = number;

/** Drops the fraction of a number, which must fit in 32 bits. Returns 0 for NaN. */
export const toInt = (value: number): int => value | 0;
