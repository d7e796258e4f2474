/** V8 reserves about 10 GB of addresses for each WebAssembly instance, though it uses next to none of them. */
const NO_ADDRESS_SPACE = /^WebAssembly\.\w+\(\): (Out of memory|could not allocate memory)/;
const NO_ADDRESS_SPACE_ADVICE =
  "WebAssembly could not reserve its memory, as happens under a limit on virtual memory (ulimit -v). " +
  "Lift the limit, or set NODE_OPTIONS=--disable-wasm-trap-handler.";

/** What was thrown, as text. A user's format may throw anything. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return NO_ADDRESS_SPACE.test(message) ? NO_ADDRESS_SPACE_ADVICE : message;
}
