// The test mode for memory that is reused: scratch memory (rows/scratch.ts) and pooled chunks (buffer-pool.ts).
// Freed memory normally keeps its contents for a while, so code that reads it too late would pass most tests.

/** Whether freed memory is overwritten and the rules of scratch memory are asserted. The tests switch this on. */
export const CHECKS_MEMORY: boolean = process.env.LOGSLUICE_CHECK_MEMORY === "1";

/**
 * The byte that fills freed memory. It reads as a huge number in both 32-bit integers and doubles. With 0xFF it would
 * read as -1 and NaN, which stand for a missing value and could go unnoticed.
 */
export const POISON_BYTE = 0x7f;
