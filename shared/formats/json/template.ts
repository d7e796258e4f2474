// One object that stands for every record with the same skeleton, and reads its values from the kernel on demand.
import type { SkeletonKernel } from "./skeleton.js";
import { tryParse } from "./values.js";

interface Kind {
  readonly example: string;
  read(kernel: SkeletonKernel, index: number): () => unknown;
}

/** By the mark that assembly/skeleton.as.ts leaves for it. */
const KINDS: Record<string, Kind> = {
  "\x01": { example: '""', read: (kernel, index) => () => kernel.textAt(index) },
  "\x02": { example: "0", read: (kernel, index) => () => kernel.numberAt(index) },
  "\x03": { example: "0.5", read: (kernel, index) => () => kernel.numberAt(index) },
  "\x04": { example: "true", read: (kernel, index) => () => kernel.booleanAt(index) },
};
const MARK = new RegExp(`[${Object.keys(KINDS).join("")}]`, "g");

export interface Template {
  /** What `JSON.parse` would give for the text that the kernel holds. */
  readonly value: unknown;
  /** The same keys and kinds of value, whatever the kernel holds. */
  readonly example: unknown;
}

/** Nothing unless the skeleton is that of a valid object or array. */
export function templateOf(skeleton: string, kernel: SkeletonKernel): Template | undefined {
  const getters: (() => unknown)[] = [];
  // The spaces keep two marks from making one number.
  const numbered = tryParse(
    skeleton.replace(MARK, (mark) => ` ${getters.push(KINDS[mark]!.read(kernel, getters.length)) - 1} `),
  );
  if (typeof numbered !== "object" || numbered === null) return undefined;
  return {
    value: withGetters(numbered, getters),
    example: JSON.parse(skeleton.replace(MARK, (mark) => KINDS[mark]!.example)),
  };
}

/** Puts in place of each number the getter that it stands for. */
function withGetters(numbered: object, getters: readonly (() => unknown)[]): object {
  for (const [key, member] of Object.entries(numbered) as [string, object | number | null][]) {
    if (typeof member === "number") Object.defineProperty(numbered, key, { get: getters[member] });
    else if (member) withGetters(member, getters);
  }
  return numbered;
}
