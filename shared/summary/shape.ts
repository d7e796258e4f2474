// The nested structure seen in JSON records, in a form that merges.
import { LIMITS } from "../base/limits.js";

export const JSON_KINDS = { boolean: 1, long: 2, double: 4, string: 8, array: 16, object: 32 } as const;

/** A shape as JSON data, for storage. */
export interface StoredShape {
  readonly kinds: number;
  readonly fields?: readonly (readonly [string, StoredShape])[] | undefined;
  readonly values?: StoredShape | undefined;
  readonly items?: StoredShape | undefined;
}

export class Shape {
  /** The `JSON_KINDS` that have been seen here. */
  kinds = 0;
  fields: Map<string, Shape> | undefined;
  /** In place of `fields`, for an object whose keys are data. */
  values: Shape | undefined;
  items: Shape | undefined;

  observe(value: unknown): void {
    if (typeof value === "string") this.kinds |= JSON_KINDS.string;
    else if (typeof value === "number") this.kinds |= Number.isSafeInteger(value) ? JSON_KINDS.long : JSON_KINDS.double;
    else if (typeof value === "boolean") this.kinds |= JSON_KINDS.boolean;
    else if (Array.isArray(value)) this.#observeArray(value);
    else if (value) this.#observeObject(value as Record<string, unknown>);
  }

  merge(other: Shape): this {
    this.kinds |= other.kinds;
    if (other.items) (this.items ??= new Shape()).merge(other.items);
    if (other.values) this.#becomeMap().merge(other.values);
    for (const [key, shape] of other.fields ?? []) this.#member(key).merge(shape);
    return this;
  }

  /** Turns the widest objects into maps until the whole is within the limit. */
  prune(): void {
    for (let shapes = this.#all(); shapes.length > LIMITS.schemaFields; shapes = this.#all()) {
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

  #member(key: string): Shape {
    const known = this.values ?? this.fields?.get(key);
    if (known) return known;
    if (this.fields?.size === LIMITS.schemaKeys) return this.#becomeMap();
    const shape = new Shape();
    (this.fields ??= new Map()).set(key, shape);
    return shape;
  }

  #becomeMap(): Shape {
    const values = (this.values ??= new Shape());
    for (const shape of this.fields?.values() ?? []) values.merge(shape);
    this.fields = undefined;
    return values;
  }

  #all(): Shape[] {
    const shapes: Shape[] = [this];
    for (const { fields, values, items } of shapes) {
      if (fields) shapes.push(...fields.values());
      if (values) shapes.push(values);
      if (items) shapes.push(items);
    }
    return shapes;
  }
}
