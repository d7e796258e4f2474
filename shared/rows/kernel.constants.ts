// The numbers that the kernel (the WebAssembly module built from assembly/) and its TypeScript side, kernel.ts, must
// agree on. Both compilers read this file, so it may hold only `export const NAME = <whole number>`.
//
// The "kernel" is the WebAssembly module that scans log lines. A "scan" parses a run of lines into rows, and a "cell"
// holds one field's value in one row.

/** The most fields that a scanner can store for one row. */
export const MAX_FIELDS = 128;
/**
 * The most rows in one scan, and in one batch of parsed rows. The number is not a power of two, because a row's cells
 * would then all compete for one set of the processor's cache.
 */
export const MAX_ROWS = 2040;
/**
 * The size of the kernel's input buffer. It holds a block of lines (512 KB) plus one line of the maximum length, even
 * if conversion from Windows-1252 to UTF-8 has tripled their size.
 */
export const MAX_INPUT_BYTES = 5 << 20;

// The kinds of field, which tell `storeField` in assembly/cells.as.ts how to check and store a value. The order
// matters: kinds from TEXT on are stored as text, and kinds from ADDRESS on are also checked for the form that their
// comments describe.

/** A field that is not stored. */
export const IGNORED = 0;
/** An HTTP status of exactly three digits. */
export const STATUS = 1;
/** A number of one to eight digits. */
export const WHOLE_NUMBER = 2;
/** Seconds with three digits after the point. */
export const SECONDS = 3;
export const TEXT = 4;
/** Text that has a `+` in place of each space, as IIS writes user agents. */
export const PLUS_FOR_SPACE = 5;
/** An IPv4 or IPv6 address. */
export const ADDRESS = 6;
/** A list of addresses, as in `X-Forwarded-For`. */
export const CHAIN = 7;
/** A host name, with or without a port. */
export const HOST = 8;
/** A user's name, which must not look like an address. */
export const USER = 9;
