// The numbers on which the two halves of the fast JSON scanner must agree: scanner.ts, and the WebAssembly code in
// assembly/. Both compilers read this file, so it may hold only whole-number constants.
//
// A "path" is the keys that lead to a value, such as `context/device/id`. The scanner keeps a tree with one "node" for
// each path, which holds the position and the type of that path's latest value.

/** The number of contexts (one table on one day) for which the scanner remembers which types each path has had. */
export const MAX_CONTEXTS = 32;

// The fields of a node in the tree of paths that scanner.ts reads, as indexes of 32-bit words. assembly/paths.as.ts
// describes the node.
export const START_WORD = 0;
export const END_WORD = 1;
export const TYPE_WORD = 2;
export const OWNER_WORD = 3;

// The types of value. Each is one bit, so that a set of types fits in a 16-bit mask.
/** The record has no value at the path. */
export const MISSING = 0;
/** A string without escapes. */
export const TEXT = 1;
export const ESCAPED_TEXT = 2;
/** A whole number that is written as digits alone. */
export const DIGITS = 4;
/** A whole number that has a minus sign, or a fraction of zeros. */
export const WHOLE_NUMBER = 8;
export const FRACTION = 16;
/** A number that is long or has an exponent, so that only parsing it tells whether it is whole. */
export const ODD_NUMBER = 32;
export const TRUE = 64;
export const FALSE = 128;
export const NULL = 256;
export const ARRAY = 512;
export const OBJECT = 1024;
