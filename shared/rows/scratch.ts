// Scratch memory: a stack allocator for the temporary arrays of summaries and outputs. An array that is allocated
// inside `withScratch` is freed when the nearest enclosing `withScratch` returns, and must not be used afterwards.
//
// The arrays lie in the memory of the loops that are compiled to WebAssembly (compiled.ts), which cannot read or write
// any other memory. Reusing memory is also faster: fresh arrays are slow to touch, and V8 runs a full garbage
// collection for every 64 MB of them. docs/hot-path.md has the rules, and the test mode that checks them.
import { loopsWasm } from "../../generated/kernels.js";
import { CHECKS_MEMORY, POISON_BYTE } from "../base/memory-checks.js";

const WASM_PAGE_BYTES = 1 << 16;
const SCRATCH_BYTES = 32 << 20;
/** The address of the first array. The compiled loops take the address 0 for an array that is undefined. */
const FIRST_BYTE = 64;
/** Every array starts at a multiple of this, as a `Float64Array` must. */
const ALIGNMENT = 8;

type LoopExports = Record<string, (...numbers: number[]) => number>;

let instance: { readonly loops: LoopExports; readonly memory: ArrayBuffer } | undefined;
/** The address of the first free byte. Outside `withScratch` it is infinite, so that no array fits. */
let top = Infinity;

/** Returns this thread's compiled loops and their memory, which is the scratch memory. The first call creates them. */
export function loopInstance(): NonNullable<typeof instance> {
  if (instance) return instance;
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(loopsWasm, "base64")));
  const { memory } = exports as { memory: WebAssembly.Memory };
  memory.grow(SCRATCH_BYTES / WASM_PAGE_BYTES);
  instance = { loops: exports as LoopExports, memory: memory.buffer };
  return instance;
}

/** Runs `work`, and then frees every scratch array that it allocated. `work` must be synchronous. Calls may nest. */
export function withScratch<Result>(work: () => Result): Result {
  const outerTop = top;
  const start = outerTop === Infinity ? FIRST_BYTE : outerTop;
  top = start;
  try {
    const result = work();
    if (CHECKS_MEMORY && result instanceof Promise) {
      throw new Error("The work of withScratch returned a promise, but its arrays are freed at its first await.");
    }
    return result;
  } finally {
    if (CHECKS_MEMORY && instance) new Uint8Array(instance.memory).fill(POISON_BYTE, start, top);
    top = outerTop;
  }
}

export type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

/** The constructor of a typed array, such as `Int32Array`. */
export interface ArrayKind<Values> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Values;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
}

/** Allocates a scratch array of zeros. If there is no room, or outside `withScratch`, the array is an ordinary one. */
export function scratch<Values extends NumberArray>(Kind: ArrayKind<Values>, length: number): Values {
  return (allocate(Kind, length)?.fill(0) as Values | undefined) ?? new Kind(length);
}

/** Allocates like `scratch`, but leaves arbitrary contents. Use it for an array that is written before it is read. */
export function dirtyScratch<Values extends NumberArray>(Kind: ArrayKind<Values>, length: number): Values {
  return allocate(Kind, length) ?? new Kind(length);
}

/**
 * Copies an array into scratch memory, so that a compiled loop can read it. Returns the array itself if it already lies
 * there, or if there is no room.
 */
export function inScratch<Values extends NumberArray>(values: Values): Values;
export function inScratch<Values extends NumberArray>(values: Values | undefined): Values | undefined;
export function inScratch(values: NumberArray | undefined): NumberArray | undefined {
  if (!values || isScratch(values)) return values;
  // A Buffer is a Uint8Array whose own constructor is deprecated.
  const Kind = values instanceof Uint8Array ? Uint8Array : (values.constructor as ArrayKind<NumberArray>);
  const copy = allocate(Kind, values.length);
  copy?.set(values);
  return copy ?? values;
}

/**
 * Returns the first `length` items in an ordinary array, which stays valid after `withScratch` returns. An array that
 * is already ordinary, and is wanted whole, is not copied.
 */
export function outOfScratch<Values extends NumberArray>(values: Values, length = values.length): Values {
  return isScratch(values) || length < values.length ? (values.slice(0, length) as Values) : values;
}

const isScratch = ({ buffer }: NumberArray): boolean => buffer === instance?.memory;

const aligned = (bytes: number): number => Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;

/** Returns an array at the top of the stack, or undefined if there is no room. */
function allocate<Values>(Kind: ArrayKind<Values>, length: number): Values | undefined {
  const start = top;
  const end = start + aligned(length * Kind.BYTES_PER_ELEMENT);
  if (end > SCRATCH_BYTES) return undefined;
  top = end;
  return new Kind(loopInstance().memory, start, length);
}
