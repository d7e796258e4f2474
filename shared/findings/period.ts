// What the search of one day may look at. Time is counted in bins of five minutes since 1970.
import { OTHER } from "../summary/breakdown.js";
import { BINS_A_DAY } from "../summary/slices/measures.js";
import type { SliceTable } from "../summary/slices/slice-table.js";
import { SLICE_TABLES, type SliceKey, type Slices, type SliceTableName } from "../summary/slices/slices.js";
import type { FindingData } from "./finding.js";

export const HOUR = 12;
export const DAY = BINS_A_DAY;

/** From one bin up to, and not including, another. */
export interface Span {
  readonly from: number;
  readonly to: number;
}

export const lengthOf = ({ from, to }: Span): number => to - from;
export const overlapOf = (a: Span, b: Span): number => Math.min(a.to, b.to) - Math.max(a.from, b.from);
export const hullOf = (a: Span, b: Span): Span => ({ from: Math.min(a.from, b.from), to: Math.max(a.to, b.to) });
export const moved = ({ from, to }: Span, by: number): Span => ({ from: from + by, to: to + by });

/** Values of some keys. It describes the cells that have them all. */
export type Labels = Partial<Record<SliceKey, string>>;

/** One value of each key of a table, with its entries on every day. */
export interface Cell {
  readonly labels: Labels;
  readonly days: CellDay[];
}

export interface CellDay {
  readonly midnight: number;
  readonly table: SliceTable;
  readonly firstEntry: number;
  readonly endEntry: number;
}

export class Period {
  /** The midnights of the other days that have this data, in order. */
  readonly earlierDays: readonly number[];
  readonly laterDays: readonly number[];
  /** Yesterday and today up to the last row. An incident that is found today may have begun yesterday. */
  readonly recent: Span;
  /** From the first row up to today's last. */
  readonly past: Span;
  readonly whole: Span;
  readonly #days: readonly (readonly [number, Slices])[];
  readonly #cells = new Map<SliceTableName, Cell[]>();

  /** @param days By their midnights. Today must have rows of this data. */
  constructor(
    readonly data: FindingData,
    readonly today: number,
    days: ReadonlyMap<number, Slices>,
  ) {
    this.#days = [...days].filter(([, slices]) => hasData(slices, data)).sort(([a], [b]) => a - b);
    const midnights = this.#days.map(([midnight]) => midnight);
    this.earlierDays = midnights.filter((midnight) => midnight < today);
    this.laterDays = midnights.filter((midnight) => midnight > today);
    const rowsOf = (midnight: number): Span => moved(spanOfRows(days.get(midnight)!, data), midnight);
    this.past = hullOf(rowsOf(midnights[0]!), rowsOf(today));
    this.whole = hullOf(this.past, rowsOf(midnights.at(-1)!));
    const first = this.earlierDays.includes(today - DAY) ? today - DAY : today;
    this.recent = { from: midnights.includes(first - DAY) ? first : rowsOf(first).from, to: this.past.to };
  }

  /** In the order of their labels, so that nothing depends on how the rows were split into files. */
  cells(name: SliceTableName = this.data): readonly Cell[] {
    let cells = this.#cells.get(name);
    if (!cells) this.#cells.set(name, (cells = this.#collect(name)));
    return cells;
  }

  #collect(name: SliceTableName): Cell[] {
    const cells = new Map<string, Cell>();
    for (const [midnight, slices] of this.#days) {
      const table = slices.table(name);
      for (const [index, values] of table?.cells.entries() ?? []) {
        const id = values.join("\0");
        if (!cells.has(id)) {
          cells.set(id, {
            labels: Object.fromEntries(SLICE_TABLES[name].map((key, at) => [key, values[at]])),
            days: [],
          });
        }
        const { starts } = table!;
        cells.get(id)!.days.push({ midnight, table: table!, firstEntry: starts[index]!, endEntry: starts[index + 1]! });
      }
    }
    return [...cells.keys()].sort().map((id) => cells.get(id)!);
  }
}

const tablesOf = (slices: Slices, data: FindingData): SliceTable[] =>
  (data === "web" ? [slices.table("web")] : [slices.table("telemetry"), slices.table("exceptions")]).filter(
    (table) => table !== undefined,
  );

export const hasData = (slices: Slices, data: FindingData): boolean => tablesOf(slices, data).length > 0;

function spanOfRows(slices: Slices, data: FindingData): Span {
  let [from, to] = [DAY, 0];
  for (const { cells, starts, bins } of tablesOf(slices, data)) {
    for (let cell = 0; cell < cells.length; cell++) {
      from = Math.min(from, bins[starts[cell]!]!);
      to = Math.max(to, bins[starts[cell + 1]! - 1]! + 1);
    }
  }
  return { from, to };
}

/** The sum of some measures in each bin of the span, or in each `step` bins. */
export function seriesOf(cells: readonly Cell[], measures: readonly number[], span: Span, step = 1): Float64Array {
  const length = lengthOf(span) | 0;
  const series = new Float64Array(Math.max(0, Math.ceil(length / step)));
  // A little more than the inverse, so that no product falls just short of a whole number.
  const perStep = (1 + 1e-9) / step;
  for (const { days } of cells) {
    for (const { midnight, table, firstEntry, endEntry } of days) {
      if (midnight >= span.to || midnight + DAY <= span.from) continue;
      const { bins } = table;
      const offset = (midnight - span.from) | 0;
      for (const measure of measures) {
        const values = table.measure(measure);
        if (!values) continue;
        for (let entry = firstEntry; entry < endEntry; entry++) {
          const at = bins[entry]! + offset;
          if (at >= 0 && at < length) series[step === 1 ? at : (at * perStep) | 0]! += values[entry]!;
        }
      }
    }
  }
  return series;
}

export const totalOf = (cells: readonly Cell[], measures: readonly number[], span: Span): number =>
  seriesOf(cells, measures, span, Math.max(1, lengthOf(span)))[0] ?? 0;

/** Whether a value says something about its rows. */
export const isNamed = (value: string | undefined): value is string => !!value && value !== OTHER;

export const hasLabels = (labels: Labels, wanted: Labels): boolean =>
  Object.entries(wanted).every(([key, value]) => labels[key as SliceKey] === value);

export const cellsIn = (cells: readonly Cell[], scope: readonly Labels[]): Cell[] =>
  cells.filter(({ labels }) => scope.some((part) => hasLabels(labels, part)));

export const without = (cells: readonly Cell[], others: readonly Cell[]): Cell[] => {
  const leftOut = new Set(others);
  return cells.filter((cell) => !leftOut.has(cell));
};

export const omit = (labels: Labels, key: SliceKey): Labels =>
  Object.fromEntries(Object.entries(labels).filter(([name]) => name !== key));

/** Versions and instances come and go, so a new one has no past but that of the others. */
export const inAnyDeployment = (labels: Labels): Labels => omit(omit(labels, "version"), "instance");

export interface Slice {
  readonly labels: Labels;
  readonly cells: Cell[];
}

export function groupBy(cells: readonly Cell[], keys: readonly SliceKey[]): Slice[] {
  const groups = new Map<string, Slice>();
  for (const cell of cells) {
    const id = keys.map((key) => cell.labels[key]).join("\0");
    if (!groups.has(id))
      groups.set(id, { labels: Object.fromEntries(keys.map((key) => [key, cell.labels[key]])), cells: [] });
    groups.get(id)!.cells.push(cell);
  }
  return [...groups.values()];
}

/** Every set of cells that some of the keys can describe, under its shortest description. Earlier keys win a tie. */
export function slicesOf(cells: readonly Cell[], keys: readonly SliceKey[]): Slice[] {
  const subsets = keys.reduce<SliceKey[][]>((sets, key) => [...sets, ...sets.map((set) => [...set, key])], [[]]);
  const numbers = new Map(cells.map((cell, index) => [cell, index]));
  const slices = new Map<string, Slice>();
  for (const subset of subsets.sort((a, b) => a.length - b.length)) {
    for (const slice of groupBy(cells, subset)) {
      const id = slice.cells.map((cell) => numbers.get(cell)).join();
      if (Object.values(slice.labels).every(isNamed) && !slices.has(id)) slices.set(id, slice);
    }
  }
  return [...slices.values()];
}

/** What each key is in each kind of data. */
export const KEYS = {
  web: { all: ["site", "route", "server"], application: "site", machine: "server", action: "route" },
  telemetry: {
    all: ["role", "version", "operation", "instance"],
    application: "role",
    machine: "instance",
    action: "operation",
  },
} as const;
