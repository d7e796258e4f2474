// Defines the kinds of JSON record that are web requests, and so go to the table `web_requests`. The files beside this
// one declare such kinds with `webKind`.
//
// Azure spells the fields of one log in three ways: `properties.httpMethod` in a resource log, `HttpMethod` in the
// log's own table, and `httpMethod_s` in AzureDiagnostics. `WebMembers` hides the difference, so one field map reads
// all three.
//
// A "member" is a key of the record, with its value. A "field map" says which member fills each column. A "kind" is one
// type of record, with its table and field map. The "open row" is the row being built.
import type { BatchBuilder } from "../../../rows/builder.js";
import { type Field, type FieldMap, fieldsIn } from "../../../rows/field-map.js";
import { membersOf } from "../../../rows/json-text.js";
import type { Rejection, Sink } from "../../format.js";
import type { JsonRecord } from "../record.js";
import { CONVERTERS, embeddedObjectIn, numberIn, textIn } from "../values.js";
import { type FieldWriter, fillRow, valueTypeOf } from "./fill-row.js";

/**
 * Where a column's value comes from: a member's name, or a function that computes it. A member that fills a column by
 * its name is left out of `extra`, the JSON column for leftover values. One that only a function reads stays in
 * `extra`.
 */
type Origin = string | ((members: WebMembers) => unknown);

export type WebFieldMap = FieldMap<"web_requests", Origin>;

/** One kind of web request record, such as Front Door's or Caddy's. */
export interface WebKind {
  readonly table: "web_requests";
  /** The name of the service or server, for messages. */
  readonly name: string;
  /** The name of a nested object, such as `properties`, whose members are treated as the record's own. */
  readonly within?: string;
  /**
   * Whether the whole record is also stored in the table `other`, where users' queries expect Azure's resource logs.
   */
  readonly alsoGoesToOther?: boolean;
  /** Returns whether a record describes a request that should be counted. By default every record does. */
  isRequest?(members: WebMembers): boolean;
  /** Returns the record's time, or undefined to fall back on the usual names for a time, which are in ../time.ts. */
  timeOf?(members: WebMembers): number | Rejection | undefined;
  /** Stores the record's values in the open row. */
  fill(row: BatchBuilder, members: WebMembers): void;
}

interface WebLog extends Omit<WebKind, "table" | "fill"> {
  readonly fields: WebFieldMap;
}

/** Creates a kind of web request record. Members that fill no column are kept in the JSON column `extra`. */
export function webKind({ fields, ...log }: WebLog): WebKind {
  const writers = fieldsIn<Origin>(fields).map(createWriter);
  function fill(row: BatchBuilder, members: WebMembers): void {
    fillRow(row, writers, members);
    row.set("extra", members.rest());
  }
  return { ...log, table: "web_requests", fill };
}

function createWriter(field: Field<Origin>): FieldWriter<WebMembers> {
  const { name: origin, column } = field;
  const convert = CONVERTERS[valueTypeOf("web_requests", column)];
  return {
    column,
    write(row, members) {
      const value = typeof origin === "string" ? members.value(origin) : origin(members);
      const fits = value !== undefined && row.put(field, convert(value));
      // A value that does not fit its column is left for `extra`.
      if (typeof origin === "string" && (fits || value === undefined)) members.remove(origin);
      return fits;
    },
  };
}

/** Creates a function that returns the host in a member that is a URL or `host:port`. `N/A` gives undefined. */
export const hostIn =
  (name: string) =>
  (members: WebMembers): string | undefined =>
    /^(?:\w+:\/\/)?([\w.-]+)(?::\d+)?(?:$|\/(?!A$))/.exec(members.text(name) ?? "")?.[1];

/** Matches a JSON number that has more digits, or a larger exponent, than a double is sure to hold. */
const MAY_ROUND = /[:,[]\s*-?(\d[\d.]{15}|[\d.]+e[+-]?\d{3})/i;
/** Matches the suffix by which AzureDiagnostics marks a column's type, such as `_s` for a string. */
const TYPE_SUFFIX = /_[sdbgt]$/;
/** A cache for `normalizeName`. It is emptied at `MAX_CACHED_NAMES`, because a log can have any number of names. */
const keysByName = new Map<string, string>();
const MAX_CACHED_NAMES = 10_000;

/** Returns a member's name in lower case and without its type suffix. */
function normalizeName(name: string): string {
  let key = keysByName.get(name);
  if (key !== undefined) return key;
  if (keysByName.size > MAX_CACHED_NAMES) keysByName.clear();
  keysByName.set(name, (key = name.replace(TYPE_SUFFIX, "").toLowerCase()));
  return key;
}

const isMissing = (value: unknown): boolean => value === null || value === "" || value === "-";

/** Looks up the members of a record regardless of their case and type suffix, and tracks which are left for `extra`. */
export class WebMembers {
  readonly #byKey = new Map<string, { name: string; value: unknown }>();
  /**
   * The members that have not gone to a column. This is a map because V8 is very slow to spread two objects into one.
   */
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

  /** Returns a member's value, or undefined if the member is absent, null, empty or a dash. */
  value(name: string): unknown {
    const value = this.#byKey.get(normalizeName(name))?.value;
    return isMissing(value) ? undefined : value;
  }

  /**
   * Returns whether the record has the member, even with a missing value. The exception is an empty member with a type
   * suffix, which counts as absent (see `#add`).
   */
  has(name: string): boolean {
    return this.#byKey.has(normalizeName(name));
  }

  text(name: string): string | undefined {
    return textIn(this.value(name));
  }

  number(name: string): number | undefined {
    return numberIn(this.value(name));
  }

  /** Keeps a member out of `extra`. */
  remove(name: string): void {
    const member = this.#byKey.get(normalizeName(name));
    if (member) this.#rest.delete(member.name);
  }

  /**
   * Returns the members that are left for `extra`, as a JSON object. If parsing may have rounded a number, the values
   * are copied from the record's text.
   */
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
    const key = normalizeName(name);
    // AzureDiagnostics has the columns of every log, so its empty ones are dropped. It often has one name with two type
    // suffixes, of which the one with a value must win.
    if (isMissing(value) && key.length < name.length) return;
    this.#rest.set(name, value);
    if (!isMissing(value) || !this.#byKey.has(key)) this.#byKey.set(key, { name, value });
  }
}
