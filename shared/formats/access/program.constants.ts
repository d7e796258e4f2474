// The encoding of the program that scans an access log's lines. scanner.ts writes a program, and scan.as.ts runs it in
// WebAssembly. Both compilers read this file, so it may hold only whole-number constants.
//
// A step's "literal" is the fixed text that follows its value in the log format, such as a space or a quote.

/** The most steps that a program may have. A step reads one value, and the literal text after it. */
export const MAX_STEPS = 64;

// The byte offsets of a step's parts.
export const RULE_AT = 0;
export const FIELD_AT = 1;
export const LITERAL_LENGTH_AT = 2;
export const LITERAL_AT = 3;
/** The offset of a table of 256 bytes, in which 1 marks each byte that the value may contain. */
export const CHARACTERS_AT = 64;
export const STEP_BYTES = CHARACTERS_AT + 256;

// The rules by which a step finds the end of its value.
/** The step has no value. The first step uses this to match the literal at the start of a line. */
export const NO_VALUE = 0;
/** The value ends at the first character of the literal. */
export const UP_TO_LITERAL = 1;
/** The value is a dash, or a run of the allowed characters. */
export const CHARACTERS = 2;
/**
 * The value is a run of the allowed characters that could be a list. If it does have several items, the line is left to
 * the TypeScript parser.
 */
export const LIST = 3;
/** The value is a request line, such as `GET /a?b HTTP/1.1`. */
export const REQUEST = 4;
/** The value is a time such as `02/Mar/2026:08:00:01 +0100`. */
export const TIME_LOCAL = 5;
/** The value is a time such as `2026-03-02T08:00:01+01:00`. */
export const TIME_ISO = 6;
