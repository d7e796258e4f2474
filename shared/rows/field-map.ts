// A format finds values by name. Its field map says which column each goes to, and how it is written.
import type { ColumnName, TableName, TABLES } from "./tables.js";

export interface Notation {
  /** Of a duration. @default "ms" */
  readonly unit?: "s" | "ms" | "us" | "ticks" | "ns" | undefined;
  /** A path that may have a query, one that may also be a whole URL, or text with `+` for each space. */
  readonly spelling?: "withQuery" | "url" | "plusForSpace" | undefined;
}

type Named<Name> = Name | ({ readonly name: Name } & Notation);

/** For each column, the field that fills it, or several with the best first. */
export type FieldMap<Table extends TableName = TableName, Name = string> = Table extends TableName
  ? { readonly [Column in keyof (typeof TABLES)[Table]]?: Named<Name> | readonly Named<Name>[] }
  : never;

/** One entry of a field map. */
export interface Field<Name = string> extends Notation {
  readonly name: Name;
  readonly column: ColumnName;
}

export function fieldsIn<Name = string>(map: FieldMap<TableName, Name>): Field<Name>[] {
  return Object.entries<Named<Name> | readonly Named<Name>[]>(map).flatMap(([column, entries]) =>
    ([entries].flat() as Named<Name>[]).map((entry) => {
      const { name, unit, spelling } = (typeof entry === "object" ? entry : { name: entry }) as Field<Name>;
      return { name, column: column as ColumnName, unit, spelling };
    }),
  );
}

/** For a format whose values come in the order of `names`: each column's best field, by its position. */
export function fieldsByPosition(map: FieldMap, names: readonly string[]): Map<number, Field> {
  const present = fieldsIn(map).filter(({ name }) => names.includes(name));
  const best = present.filter((field) => present.find(({ column }) => column === field.column) === field);
  return new Map(best.map((field) => [names.indexOf(field.name), field]));
}
