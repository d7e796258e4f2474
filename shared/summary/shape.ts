// Infers the nested structure of JSON records: which fields they have, and which types each field takes. A `Summary`
// keeps one `Shape` for each telemetry table, and outputs/schema.ts writes schemas from it.
import { LIMITS } from "../base/limits.js";

/** A bit for each type of JSON value. `long` is a safe integer, and `double` is any other number. */
export const JSON_KINDS = { boolean: 1, long: 2, double: 4, string: 8, array: 16, object: 32 } as const;

/** A shape as JSON data, for storage. */
export interface StoredShape {
  readonly kinds: number;
  readonly fields?: readonly (readonly [string, StoredShape])[] | undefined;
  readonly values?: StoredShape | undefined;
  readonly items?: StoredShape | undefined;
}

/** Describes all the values seen at one position in the records, such as the root or one field. */
export class Shape {
  /** The bits of `JSON_KINDS` for the types seen at this position. */
  kinds = 0;
  /** The shape of each field, if objects were seen here. */
  fields: Map<string, Shape> | undefined;
  /** The shape shared by all the fields of a map: an object with too many keys to list. It replaces `fields`. */
  values: Shape | undefined;
  /** The shape shared by all the items, if arrays were seen here. */
  items: Shape | undefined;

  /** Widens the shape to cover a parsed JSON value. A null changes nothing. */
  observe(value: unknown): void {
    if (typeof value === "string") this.kinds |= JSON_KINDS.string;
    else if (typeof value === "number") this.kinds |= Number.isSafeInteger(value) ? JSON_KINDS.long : JSON_KINDS.double;
    else if (typeof value === "boolean") this.kinds |= JSON_KINDS.boolean;
    else if (Array.isArray(value)) this.#observeArray(value);
    else if (value) this.#observeObject(value as Record<string, unknown>);
  }

  /** Widens the shape to cover everything that `other` covers. */
  merge(other: Shape): this {
    this.kinds |= other.kinds;
    if (other.items) (this.items ??= new Shape()).merge(other.items);
    if (other.values) this.#becomeMap().merge(other.values);
    for (const [key, shape] of other.fields ?? []) this.#member(key).merge(shape);
    return this;
  }

  /**
   * Turns the objects with the most fields into maps, until the tree has at most `LIMITS.schemaFields` shapes. The root
   * becomes a map last. If even that is not enough, the tree stays over the limit.
   */
  prune(): void {
    for (
      let shapes = this.#selfAndDescendants();
      shapes.length > LIMITS.schemaFields;
      shapes = this.#selfAndDescendants()
    ) {
      const widthOf = (shape: Shape): number => (shape === this ? 0 : (shape.fields?.size ?? 0));
      const widest = shapes.reduce((most, shape) => Math.max(most, widthOf(shape)), 0);
      if (widest <= 1 && this.values) return;
      if (widest <= 1) this.#becomeMap();
      else for (const shape of shapes) if (widthOf(shape) > widest / 2) shape.#becomeMap();
    }
  }

  toJSON(): StoredShape {
    const fields = this.fields && [...this.fields].map(([key, shape]) => [key, shape.toJSON()] as const);
    return { kinds: this.kinds, fields, values: this.values?.toJSON(), items: this.items?.toJSON() };
  }

  static fromJSON({ kinds, fields, values, items }: StoredShape): Shape {
    const shape = new Shape();
    shape.kinds = kinds;
    shape.fields = fields && new Map(fields.map(([key, stored]) => [key, Shape.fromJSON(stored)]));
    shape.values = values && Shape.fromJSON(values);
    shape.items = items && Shape.fromJSON(items);
    return shape;
  }

  #observeArray(items: readonly unknown[]): void {
    this.kinds |= JSON_KINDS.array;
    for (const item of items) (this.items ??= new Shape()).observe(item);
  }

  #observeObject(object: Record<string, unknown>): void {
    this.kinds |= JSON_KINDS.object;
    for (const key in object) this.#member(key).observe(object[key]);
  }

  /** Returns the shape of a field, and adds it if it is new. One key too many turns this object into a map. */
  #member(key: string): Shape {
    const known = this.values ?? this.fields?.get(key);
    if (known) return known;
    if (this.fields?.size === LIMITS.schemaKeys) return this.#becomeMap();
    const shape = new Shape();
    (this.fields ??= new Map()).set(key, shape);
    return shape;
  }

  /** Merges all the fields into `values`, and returns that shape. */
  #becomeMap(): Shape {
    const values = (this.values ??= new Shape());
    for (const shape of this.fields?.values() ?? []) values.merge(shape);
    this.fields = undefined;
    return values;
  }

  /** Lists this shape and every shape nested in it. */
  #selfAndDescendants(): Shape[] {
    const shapes: Shape[] = [this];
    for (const { fields, values, items } of shapes) {
      if (fields) shapes.push(...fields.values());
      if (values) shapes.push(values);
      if (items) shapes.push(items);
    }
    return shapes;
  }
}
