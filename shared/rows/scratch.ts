// Arrays for the span of one call. Fresh ones are slow to touch, and V8 collects all its garbage for every 64 MB of them.
// They lie in the memory of the compiled loops, which can work on no others.
import { loopsWasm } from "../../generated/kernels.js";

const PAGE_BYTES = 1 << 16;
const SCRATCH_BYTES = 32 << 20;
/** To the loops, the address 0 is a missing array. */
const FIRST_BYTE = 64;

type LoopExports = Record<string, (...numbers: number[]) => number>;

let instance: { readonly loops: LoopExports; readonly memory: ArrayBuffer } | undefined;
/** Outside `withScratch` there is no room. */
let used = Infinity;

export function loopInstance(): NonNullable<typeof instance> {
  if (instance) return instance;
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(loopsWasm, "base64")));
  const { memory } = exports as { memory: WebAssembly.Memory };
  memory.grow(SCRATCH_BYTES / PAGE_BYTES);
  return (instance = { loops: exports as LoopExports, memory: memory.buffer });
}

/** Whatever `work` gets from `scratch` is taken back when it returns. It must not wait. */
export function withScratch<Result>(work: () => Result): Result {
  const before = used;
  if (before === Infinity) used = FIRST_BYTE;
  try {
    return work();
  } finally {
    used = before;
  }
}

export type NumberArray = Uint8Array | Uint16Array | Int32Array | Float64Array;

export interface ArrayKind<Values> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Values;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
}

/** An array of zeros. Where there is no room for it, it is an ordinary one. */
export function scratch<Values extends NumberArray>(Kind: ArrayKind<Values>, length: number): Values {
  return (take(Kind, length)?.fill(0) as Values | undefined) ?? new Kind(length);
}

/** The same with any contents, for an array that is written before it is read. */
export function dirtyScratch<Values extends NumberArray>(Kind: ArrayKind<Values>, length: number): Values {
  return take(Kind, length) ?? new Kind(length);
}

/** A copy in scratch memory, for a loop to read. It is the array itself if that lies there, or there is no room. */
export function inScratch<Values extends NumberArray>(values: Values): Values;
export function inScratch<Values extends NumberArray>(values: Values | undefined): Values | undefined;
export function inScratch(values: NumberArray | undefined): NumberArray | undefined {
  if (!values || isScratch(values)) return values;
  // A Buffer's own constructor is deprecated.
  const copy = take(
    values instanceof Uint8Array ? Uint8Array : (values.constructor as ArrayKind<NumberArray>),
    values.length,
  );
  copy?.set(values);
  return copy ?? values;
}

/** The first items, in an array that outlasts the call. An ordinary one is not copied if it is wanted whole. */
export function kept<Values extends NumberArray>(values: Values, length = values.length): Values {
  return isScratch(values) || length < values.length ? (values.slice(0, length) as Values) : values;
}

/** For the array that was taken last, if it turns out not to be needed. */
export function giveBack(values: NumberArray): void {
  if (isScratch(values)) used = values.byteOffset;
}

const isScratch = ({ buffer }: NumberArray): boolean => buffer === instance?.memory;

function take<Values>(Kind: ArrayKind<Values>, length: number): Values | undefined {
  const start = used;
  const end = start + Math.ceil((length * Kind.BYTES_PER_ELEMENT) / 8) * 8;
  if (end > SCRATCH_BYTES) return undefined;
  used = end;
  return new Kind(loopInstance().memory, start, length);
}
