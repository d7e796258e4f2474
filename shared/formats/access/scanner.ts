// Turns a layout into a program for scan.as.ts.
import type { Field } from "../../rows/field-map.js";
import { Kernel } from "../../rows/kernel.js";
import { type Scanner, scannerOf } from "../line-reader.js";
import type { Layout, Step } from "./layout.js";

// As in scan.as.ts.
const RULES = { nothing: 0, upToLiteral: 1, characters: 2, list: 3, request: 4, time_local: 5, time_iso8601: 6 };
const STEP_BYTES = 320;
const LITERAL_AT = 3;
const CHARACTERS_AT = 64;
const MAX_STEPS = 64;

type AccessKernel = Kernel["wasm"] & {
  program: { readonly value: number };
  scanAccess(at: number, end: number, maxRows: number, steps: number): number;
};

const REQUEST_FIELDS = (["method", "uri", "query", "protocol"] as const).map((column) => ({ name: column, column }));

/** Nothing if the layout has a part that only the plain path can read. */
export function scannerFor({ steps, directive, hasChainForClient }: Layout): Scanner | undefined {
  const fields: Field[] = [];
  const program = [encode("nothing", 0, directive.literals[0]!)];
  for (const step of steps) {
    const rule = step.literal || step === steps.at(-1) ? ruleOf(step) : undefined;
    program.push(rule && encode(rule, fields.length, step.literal, step.shape?.characters));
    if (!step.isTime) fields.push(...(rule === "request" ? REQUEST_FIELDS : [step.field]));
  }
  const hasOneTime = steps.filter(({ isTime }) => isTime).length === 1;
  if (!hasOneTime || hasChainForClient || program.length > MAX_STEPS || program.includes(undefined)) return undefined;

  const bytes = Buffer.concat(program as Buffer[]);
  const wasm = Kernel.shared.wasm as AccessKernel;
  const loaded = new Uint8Array(wasm.memory.buffer, wasm.program.value);
  return scannerOf(fields, (at, end, maxRows) => {
    loaded.set(bytes);
    return wasm.scanAccess(at, end, maxRows, program.length);
  });
}

function ruleOf({ field: { name }, shape, literal, isTime }: Step): keyof typeof RULES | undefined {
  if (isTime) return name === "time_local" || name === "time_iso8601" ? name : undefined;
  if (name === "request") return literal.startsWith('"') ? "request" : undefined;
  if (name === "query_with_mark") return undefined;
  if (!shape) return "upToLiteral";
  if (!shape.characters) return undefined;
  return shape.isList ? "list" : "characters";
}

/** A rule, a field, a literal behind its length, and for each byte whether the value may have it. */
function encode(rule: keyof typeof RULES, field: number, literal: string, characters = ""): Buffer | undefined {
  if (!/^[\t -~]*$/.test(literal) || LITERAL_AT + literal.length > CHARACTERS_AT) return undefined;
  const step = Buffer.alloc(STEP_BYTES);
  step.set([RULES[rule], field, literal.length, ...Buffer.from(literal)]);
  const isAllowed = new RegExp(`(?![\\\\"])[${characters}]`);
  for (let byte = 0x21; byte < 0x7f; byte++)
    step[CHARACTERS_AT + byte] = Number(isAllowed.test(String.fromCharCode(byte)));
  return step;
}
