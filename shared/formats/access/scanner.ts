// Builds the fast scanner for an access log's layout. The layout is encoded as a program of fixed-size steps, one for
// each variable, which scan.as.ts runs on every line inside the kernel (the WebAssembly module).
//
// A "layout" is a log format string, such as nginx's `log_format`, split into variables and the fixed text, or
// "literal", after each. A "scanner" is a fast WebAssembly parser that reads only lines of the usual form.
import type { Field } from "../../rows/field-map.js";
import { Kernel } from "../../rows/kernel.js";
import { type Scanner, createScanner } from "../line-reader.js";
import type { Layout, Step } from "./layout.js";
import {
  CHARACTERS,
  CHARACTERS_AT,
  FIELD_AT,
  LIST,
  LITERAL_AT,
  LITERAL_LENGTH_AT,
  MAX_STEPS,
  NO_VALUE,
  REQUEST,
  RULE_AT,
  STEP_BYTES,
  TIME_ISO,
  TIME_LOCAL,
  UP_TO_LITERAL,
} from "./program.constants.js";

/** The kernel, with what scan.as.ts exports. `program` is the address to which the steps are copied. */
type AccessKernel = Kernel["wasm"] & {
  program: { readonly value: number };
  scanAccess(at: number, end: number, maxRows: number, steps: number): number;
};

/** The four fields that `$request` gives, in the order in which scan.as.ts stores them. */
const REQUEST_FIELDS = (["method", "uri", "query", "protocol"] as const).map((column) => ({ name: column, column }));

/**
 * Creates the scanner for a layout. Returns undefined if the layout has a part that only the slower TypeScript parser
 * can read.
 */
export function createAccessScanner({ steps, directive, hasChainForClient }: Layout): Scanner | undefined {
  const fields: Field[] = [];
  const program = [encodeStep(NO_VALUE, 0, directive.literals[0]!)];
  for (const step of steps) {
    const rule = step.literal || step === steps.at(-1) ? chooseRule(step) : undefined;
    if (rule === undefined) return undefined;
    program.push(encodeStep(rule, fields.length, step.literal, step.shape?.characters));
    if (!step.isTime) fields.push(...(rule === REQUEST ? REQUEST_FIELDS : [step.field]));
  }
  const hasOneTime = steps.filter(({ isTime }) => isTime).length === 1;
  if (!hasOneTime || hasChainForClient || program.length > MAX_STEPS || program.includes(undefined)) return undefined;

  const bytes = Buffer.concat(program as Buffer[]);
  const wasm = Kernel.shared.wasm as AccessKernel;
  const loaded = new Uint8Array(wasm.memory.buffer, wasm.program.value);
  return createScanner(fields, (at, end, maxRows) => {
    // All scanners share the kernel's one program area, so the program is copied in before each run.
    loaded.set(bytes);
    return wasm.scanAccess(at, end, maxRows, program.length);
  });
}

/** Returns the rule by which the scanner finds the end of a step's value, or undefined if no rule can. */
function chooseRule({ field: { name }, shape, literal, isTime }: Step): number | undefined {
  if (name === "time_local") return TIME_LOCAL;
  if (name === "time_iso8601") return TIME_ISO;
  if (isTime) return undefined;
  if (name === "request") return literal.startsWith('"') ? REQUEST : undefined;
  if (name === "query_with_mark") return undefined;
  if (!shape) return UP_TO_LITERAL;
  if (!shape.characters) return undefined;
  return shape.isList ? LIST : CHARACTERS;
}

/**
 * Encodes one step: the rule, the field's index, the literal's length, the literal, and a table that says for each byte
 * whether the value may contain it. Returns undefined if the literal is too long or is not printable ASCII.
 * @param characters The allowed characters, written as inside the brackets of a regular expression.
 */
function encodeStep(rule: number, field: number, literal: string, characters = ""): Buffer | undefined {
  if (!/^[\t -~]*$/.test(literal) || LITERAL_AT + literal.length > CHARACTERS_AT) return undefined;
  const step = Buffer.alloc(STEP_BYTES);
  step[RULE_AT] = rule;
  step[FIELD_AT] = field;
  step[LITERAL_LENGTH_AT] = literal.length;
  step.write(literal, LITERAL_AT);
  const isAllowed = new RegExp(`(?![\\\\"])[${characters}]`);
  for (let byte = 0x21; byte < 0x7f; byte++)
    step[CHARACTERS_AT + byte] = Number(isAllowed.test(String.fromCharCode(byte)));
  return step;
}
