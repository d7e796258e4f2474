// Turns a caught error into the text that is shown to the user or stored as the reason of a failure.

/**
 * Matches V8's error when it cannot reserve address space for WebAssembly. V8 reserves about 10 GB for each instance,
 * though it uses almost none of that.
 */
const NO_ADDRESS_SPACE = /^WebAssembly\.\w+\(\): (Out of memory|could not allocate memory)/;
const NO_ADDRESS_SPACE_ADVICE =
  "WebAssembly could not reserve its memory, as happens under a limit on virtual memory (ulimit -v). " +
  "Lift the limit, or set NODE_OPTIONS=--disable-wasm-trap-handler.";

/** Returns the message of whatever was thrown. A user's format may throw values that are not errors. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return NO_ADDRESS_SPACE.test(message) ? NO_ADDRESS_SPACE_ADVICE : message;
}
