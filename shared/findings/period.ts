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
  /** No other cell of its table has the same. */
  readonly number: number;
  readonly labels: Labels;
  readonly days: CellDay[];
}

export interface CellDay {
  readonly midnight: number;
  readonly table: SliceTable;
  readonly firstEntry: number;
  readonly endEntry: number;
}

/** A cell's entries of one day that lie in some span. A loop over them is a small function, which V8 soon optimises. */
export interface Run {
  readonly table: SliceTable;
  readonly first: number;
  readonly end: number;
  /** Added to an entry's bin, it gives its place in the span. */
  readonly offset: number;
}

export function runsOf({ days }: Cell, { from, to }: Span): Run[] {
  const runs: Run[] = [];
  for (const { midnight, table, firstEntry, endEntry } of days) {
    if (midnight >= to || midnight + DAY <= from) continue;
    const first = firstEntryFrom(from - midnight, table.bins, firstEntry, endEntry);
    const end = firstEntryFrom(to - midnight, table.bins, first, endEntry);
    runs.push({ table, first, end, offset: (midnight - from) | 0 });
  }
  return runs;
}

function firstEntryFrom(bin: number, bins: Uint16Array, low: number, high: number): number {
  if (bin <= 0) return low;
  if (bin >= DAY) return high;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (bins[middle]! < bin) low = middle + 1;
    else high = middle;
  }
  return low;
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
  #slices: Slice[] | undefined;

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

  /** With so few other days, nothing shows how much days differ. */
  get isShort(): boolean {
    return this.earlierDays.length + this.laterDays.length < 3;
  }

  /** Every slice of the requests that has a recent one. */
  get slices(): readonly Slice[] {
    return (this.#slices ??= slicesOf(this.cells(), KEYS[this.data].all).filter(({ cells }) =>
      cells.some((cell) => this.isRecent(cell)),
    ));
  }

  isRecent({ days }: Cell): boolean {
    return days.some(({ midnight }) => midnight >= this.today - DAY && midnight <= this.today);
  }

  #collect(name: SliceTableName): Cell[] {
    const cells = new Map<string, Cell>();
    for (const [midnight, slices] of this.#days) {
      const table = slices.table(name);
      for (const [index, values] of table?.cells.entries() ?? []) {
        const id = values.join("\0");
        if (!cells.has(id)) {
          cells.set(id, {
            number: cells.size,
            labels: labelsOf(SLICE_TABLES[name], (_, at) => values[at]),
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
  return addSeries(new Float64Array(Math.max(0, Math.ceil(lengthOf(span) / step))), cells, measures, span, step);
}

export function addSeries(
  series: Float64Array,
  cells: readonly Cell[],
  measures: readonly number[],
  span: Span,
  step = 1,
): Float64Array {
  // A little more than the inverse, so that no product falls just short of a whole number.
  const perStep = (1 + 1e-9) / step;
  forEachRun(cells, measures, span, (run, values) => addRun(series, run, values, perStep));
  return series;
}

export function totalOf(cells: readonly Cell[], measures: readonly number[], span: Span): number {
  let total = 0;
  forEachRun(cells, measures, span, (run, values) => (total = sumOfRun(total, run, values)));
  return total;
}

function forEachRun(
  cells: readonly Cell[],
  measures: readonly number[],
  span: Span,
  work: (run: Run, values: Float64Array) => void,
): void {
  for (const cell of cells) {
    for (const run of runsOf(cell, span)) {
      for (const measure of measures) {
        const values = run.table.measure(measure);
        if (values) work(run, values);
      }
    }
  }
}

function addRun(series: Float64Array, { table, first, end, offset }: Run, values: Float64Array, perStep: number): void {
  const { bins } = table;
  for (let entry = first; entry < end; entry++) series[((bins[entry]! + offset) * perStep) | 0]! += values[entry]!;
}

function sumOfRun(total: number, { first, end }: Run, values: Float64Array): number {
  for (let entry = first; entry < end; entry++) total += values[entry]!;
  return total;
}

/** Whether a value says something about its rows. */
export const isNamed = (value: string | undefined): value is string => !!value && value !== OTHER;

export function hasLabels(labels: Labels, wanted: Labels): boolean {
  for (const key in wanted) if (labels[key as SliceKey] !== wanted[key as SliceKey]) return false;
  return true;
}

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

function labelsOf(keys: readonly SliceKey[], valueOf: (key: SliceKey, at: number) => string | undefined): Labels {
  const labels: Labels = {};
  for (let at = 0; at < keys.length; at++) labels[keys[at]!] = valueOf(keys[at]!, at);
  return labels;
}

export function groupBy(cells: readonly Cell[], keys: readonly SliceKey[]): Slice[] {
  const groups = new Map<string, Slice>();
  for (const cell of cells) {
    let id = "";
    for (const key of keys) id += `${cell.labels[key]}\0`;
    const group = groups.get(id);
    if (group) group.cells.push(cell);
    else groups.set(id, { labels: labelsOf(keys, (key) => cell.labels[key]), cells: [cell] });
  }
  return [...groups.values()];
}

/** Every set of cells that some of the keys can describe, under its shortest description. Earlier keys win a tie. */
export function slicesOf(cells: readonly Cell[], keys: readonly SliceKey[]): Slice[] {
  const varying = keys.filter((key) => cells.some(({ labels }) => labels[key] !== cells[0]!.labels[key]));
  const subsets = varying.reduce<SliceKey[][]>((sets, key) => [...sets, ...sets.map((set) => [...set, key])], [[]]);
  const slices = new Map<string, Slice>();
  for (const subset of subsets.sort((a, b) => a.length - b.length)) {
    for (const slice of groupBy(cells, subset)) {
      const id = slice.cells.map(({ number }) => number).join();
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
