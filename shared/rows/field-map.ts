// Defines field maps. With a field map, a log format declares which of a log's named fields fills each column of a
// table, and how the field's values are written. `BatchBuilder.put` converts the values accordingly.
import type { ColumnName, TableName, TABLES } from "./tables.js";

/** How a field's values are written in the log. */
export interface Notation {
  /** The unit of a duration. A tick is 100 ns. @default "ms" */
  readonly unit?: "s" | "ms" | "us" | "ticks" | "ns" | undefined;
  /**
   * The form of a text. `withQuery` is a path that a query may follow, `url` may also be a whole URL, and
   * `plusForSpace` has a `+` in place of each space.
   */
  readonly spelling?: "withQuery" | "url" | "plusForSpace" | undefined;
}

type Named<Name> = Name | ({ readonly name: Name } & Notation);

/** Maps each column to the field that fills it, or to several fields in order of preference. */
export type FieldMap<Table extends TableName = TableName, Name = string> = Table extends TableName
  ? { readonly [Column in keyof (typeof TABLES)[Table]]?: Named<Name> | readonly Named<Name>[] }
  : never;

/** One field of a field map, with the column that it fills. */
export interface Field<Name = string> extends Notation {
  readonly name: Name;
  readonly column: ColumnName;
}

/** Lists all the fields of a map. Those of one column keep their order of preference. */
export function fieldsIn<Name = string>(map: FieldMap<TableName, Name>): Field<Name>[] {
  return Object.entries<Named<Name> | readonly Named<Name>[]>(map).flatMap(([column, entries]) =>
    ([entries].flat() as Named<Name>[]).map((entry) => {
      const { name, unit, spelling } = (typeof entry === "object" ? entry : { name: entry }) as Field<Name>;
      return { name, column: column as ColumnName, unit, spelling };
    }),
  );
}

/**
 * Chooses for each column the most preferred field among `names`, and returns those fields by their index in `names`.
 * This serves formats whose lines have their values in the order of a header.
 */
export function fieldsByPosition(map: FieldMap, names: readonly string[]): Map<number, Field> {
  const present = fieldsIn(map).filter(({ name }) => names.includes(name));
  const best = present.filter((field) => present.find(({ column }) => column === field.column) === field);
  return new Map(best.map((field) => [names.indexOf(field.name), field]));
}
