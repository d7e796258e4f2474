// Records that are web requests. Azure spells one log's fields in three ways: `properties.httpMethod` in a resource
// log, `HttpMethod` in its own table and `httpMethod_s` in AzureDiagnostics. One field map reads all three.
import type { BatchBuilder } from "../../../rows/builder.js";
import { type FieldMap, fieldsIn } from "../../../rows/field-map.js";
import { membersOf } from "../../../rows/json-text.js";
import type { ColumnName } from "../../../rows/tables.js";
import type { Rejection, Sink } from "../../format.js";
import type { JsonRecord } from "../record.js";
import { CONVERTERS, embeddedObjectIn, numberIn, textIn } from "../values.js";
import { valueTypeOf } from "./mapping.js";

/** A member's name, or a function for a value that must be worked out. What a function reads stays in `extra`. */
type Origin = string | ((members: WebMembers) => unknown);

export type WebFieldMap = FieldMap<"web_requests", Origin>;

export interface WebKind {
  readonly table: "web_requests";
  readonly name: string;
  /** The object whose members count as the record's own. */
  readonly within?: string;
  /** Queries rely on finding Azure's resource logs, whole, in the table `other`. */
  readonly isAlsoOther?: boolean;
  isRequest?(members: WebMembers): boolean;
  /** Nothing to go by the usual names for a time. */
  timeOf?(members: WebMembers): number | Rejection | undefined;
  fill(row: BatchBuilder, members: WebMembers): void;
}

interface WebLog extends Omit<WebKind, "table" | "fill"> {
  readonly fields: WebFieldMap;
}

export function webKind({ fields: map, ...log }: WebLog): WebKind {
  const fields = fieldsIn<Origin>(map).map((field) => ({
    field,
    convert: CONVERTERS[valueTypeOf("web_requests", field.column)],
  }));
  function fill(row: BatchBuilder, members: WebMembers): void {
    let filled: ColumnName | undefined;
    for (const { field, convert } of fields) {
      const { name, column } = field;
      if (column === filled) continue;
      const value = typeof name === "string" ? members.value(name) : name(members);
      const fits = value !== undefined && row.put(field, convert(value));
      if (fits) filled = column;
      // A value that does not fit its column is left for `extra`.
      if (typeof name === "string" && (fits || value === undefined)) members.remove(name);
    }
    row.set("extra", members.rest());
  }
  return { ...log, table: "web_requests", fill };
}

/** The host of a URL or of `host:port`. `N/A` means that there is none. */
export const hostIn =
  (name: string) =>
  (members: WebMembers): string | undefined =>
    /^(?:\w+:\/\/)?([\w.-]+)(?::\d+)?(?:$|\/(?!A$))/.exec(members.text(name) ?? "")?.[1];

/** A number with more digits, or a larger exponent, than a double is sure to hold. */
const MAY_ROUND = /[:,[]\s*-?(\d[\d.]{15}|[\d.]+e[+-]?\d{3})/i;
const TYPE_SUFFIX = /_[sdbgt]$/;
const keysByName = new Map<string, string>();

function keyOf(name: string): string {
  let key = keysByName.get(name);
  if (key !== undefined) return key;
  if (keysByName.size > 10_000) keysByName.clear();
  keysByName.set(name, (key = name.replace(TYPE_SUFFIX, "").toLowerCase()));
  return key;
}

const isMissing = (value: unknown): boolean => value === null || value === "" || value === "-";

/** The members of a record, found whatever their case and type suffix. */
export class WebMembers {
  readonly #byKey = new Map<string, { name: string; value: unknown }>();
  /** Those that have gone to no column. It is a map because V8 is very slow to spread two objects into one. */
  readonly #rest = new Map<string, unknown>();

  constructor(
    readonly record: JsonRecord,
    private readonly within: string | undefined,
    readonly sink: Pick<Sink, "warn">,
  ) {
    const outer = record.object;
    const inner = embeddedObjectIn(within && outer[within]);
    for (const name in outer) if (name !== within) this.#add(name, outer[name]);
    for (const name in inner) this.#add(name, inner[name]);
    this.remove("time");
    this.remove("TimeGenerated");
  }

  /** Nothing for the ways in which logs write a missing value. */
  value(name: string): unknown {
    const value = this.#byKey.get(keyOf(name))?.value;
    return isMissing(value) ? undefined : value;
  }

  has(name: string): boolean {
    return this.#byKey.has(keyOf(name));
  }

  text(name: string): string | undefined {
    return textIn(this.value(name));
  }

  number(name: string): number | undefined {
    return numberIn(this.value(name));
  }

  /** Keeps a member out of `extra`. */
  remove(name: string): void {
    const member = this.#byKey.get(keyOf(name));
    if (member) this.#rest.delete(member.name);
  }

  rest(): string {
    const { text, object } = this.record;
    if (!MAY_ROUND.test(text)) return JSON.stringify(Object.fromEntries(this.#rest));
    const outer = membersOf(text);
    const held = object[this.within ?? ""];
    const hasInner = Object.keys(embeddedObjectIn(held)).length > 0;
    const inner = hasInner ? membersOf(typeof held === "string" ? held : outer.get(this.within!)!) : outer;
    const asWritten = (name: string): string => `${JSON.stringify(name)}:${inner.get(name) ?? outer.get(name)}`;
    return `{${[...this.#rest.keys()].map(asWritten).join(",")}}`;
  }

  #add(name: string, value: unknown): void {
    const key = keyOf(name);
    // AzureDiagnostics has the columns of every log, mostly empty, and often one name with two types.
    if (isMissing(value) && key.length < name.length) return;
    this.#rest.set(name, value);
    if (!isMissing(value) || !this.#byKey.has(key)) this.#byKey.set(key, { name, value });
  }
}
