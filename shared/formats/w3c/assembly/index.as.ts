// The kernel, in AssemblyScript. ../kernel.ts is its face in TypeScript.
export { MAX_FIELDS, MAX_ROWS, INPUT_BYTES, input, positions, starts, numbers, stoppedAt, scan } from "./scan.as";
export { marks, gathered, gather, forgetIds, intern, restoreSpaces } from "./text.as";
