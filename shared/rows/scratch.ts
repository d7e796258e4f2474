// Arrays for the span of one call. Fresh ones are slow to touch, and V8 collects all its garbage for every 64 MB of them.

const SCRATCH_BYTES = 8 << 20;

let memory: ArrayBuffer | undefined;
/** Outside `withScratch` there is no room. */
let used = Infinity;

/** Whatever `work` gets from `scratch` is taken back when it returns. It must not wait. */
export function withScratch<Result>(work: () => Result): Result {
  const before = used;
  if (before === Infinity) used = 0;
  try {
    return work();
  } finally {
    used = before;
  }
}

interface ArrayKind<Values> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): Values;
  new (buffer: ArrayBuffer, offset: number, length: number): Values;
}

/** An array of zeros. */
export function scratch<Values extends { fill(value: number): unknown }>(
  Kind: ArrayKind<Values>,
  length: number,
): Values {
  const bytes = Math.ceil((length * Kind.BYTES_PER_ELEMENT) / 8) * 8;
  if (used + bytes > SCRATCH_BYTES) return new Kind(length);
  const values = new Kind((memory ??= new ArrayBuffer(SCRATCH_BYTES)), used, length);
  used += bytes;
  values.fill(0);
  return values;
}
