// Gathers the sums of the day being searched ("today") and of the days around it, for one kind of data. day.ts builds a
// period and passes it to every rule. Times are five-minute bins (bins.ts), and a day is identified by its midnight. A
// rule detects one kind of incident.
//
// The "sums" are stored counts and durations of requests, per five minutes. A "cell" is one combination of key values,
// such as a site, a server and a route. A "slice" is a subset of the requests, such as those of one route. The "kind of
// data" is web logs or telemetry.
import { DIMENSIONS } from "../summary/slices/keys.js";
import { type DaySums, SUM_TABLES, type SumTableName } from "../summary/slices/day-sums.js";
import type { SumTable } from "../summary/slices/sum-table.js";
import { type BinRange, BINS_PER_DAY, hullOf, moved } from "./bins.js";
import type { Cell } from "./cells.js";
import type { FindingData } from "./finding.js";
import { labelsOf, listSlices, type Slice } from "./slices.js";

/**
 * The minimum number of other days needed to see how much days normally differ. With fewer, `isShort` is true, and the
 * errors and latency rules report only larger changes.
 */
const FEWEST_DAYS_TO_COMPARE = 3;

/** The days that the search of one day may look at. */
export class Period {
  /** The midnights of the days before today that have this kind of data, in order. */
  readonly earlierDays: readonly number[];
  /** The midnights of such days after today. There are none unless today has little history. */
  readonly laterDays: readonly number[];
  /**
   * The range that is searched: yesterday, and today up to its last row. An incident that is found today may have
   * begun yesterday.
   */
  readonly recent: BinRange;
  /** The range from the period's first row to today's last row. */
  readonly past: BinRange;
  /** The range from the period's first row to its last row, including later days. */
  readonly whole: BinRange;
  readonly #days: readonly (readonly [number, DaySums])[];
  readonly #cells = new Map<SumTableName, Cell[]>();
  #slices: Slice[] | undefined;

  /**
   * Keeps the days that have this kind of data, of which today must be one.
   * @param days Each day's sums, by its midnight.
   */
  constructor(
    readonly data: FindingData,
    readonly today: number,
    days: ReadonlyMap<number, DaySums>,
  ) {
    this.#days = [...days].filter(([, sums]) => hasData(sums, data)).sort(([a], [b]) => a - b);
    const midnights = this.#days.map(([midnight]) => midnight);
    this.earlierDays = midnights.filter((midnight) => midnight < today);
    this.laterDays = midnights.filter((midnight) => midnight > today);
    const rowsOf = (midnight: number): BinRange => moved(rangeOfRows(days.get(midnight)!, data), midnight);
    this.past = hullOf(rowsOf(midnights[0]!), rowsOf(today));
    this.whole = hullOf(this.past, rowsOf(midnights.at(-1)!));
    const first = this.earlierDays.includes(today - BINS_PER_DAY) ? today - BINS_PER_DAY : today;
    // Start at midnight only if the day before has data. Otherwise the time before the first row would look like an
    // outage.
    this.recent = { from: midnights.includes(first - BINS_PER_DAY) ? first : rowsOf(first).from, to: this.past.to };
  }

  /**
   * Returns the cells of a table, by default the table of requests. They are sorted by their labels, so that no result
   * depends on how the rows were split into files.
   */
  cells(name: SumTableName = this.data): readonly Cell[] {
    let cells = this.#cells.get(name);
    if (!cells) this.#cells.set(name, (cells = this.#collect(name)));
    return cells;
  }

  /** Whether there are too few other days to show how much days differ. */
  get isShort(): boolean {
    return this.earlierDays.length + this.laterDays.length < FEWEST_DAYS_TO_COMPARE;
  }

  /** Every slice of the requests that has a row yesterday or today. */
  get slices(): readonly Slice[] {
    return (this.#slices ??= listSlices(this.cells(), DIMENSIONS[this.data].all).filter(({ cells }) =>
      cells.some((cell) => this.isRecent(cell)),
    ));
  }

  /** Returns whether a cell has a row yesterday or today. */
  isRecent({ days }: Cell): boolean {
    return days.some(({ midnight }) => midnight >= this.today - BINS_PER_DAY && midnight <= this.today);
  }

  /** Joins the cells of one table across all days. */
  #collect(name: SumTableName): Cell[] {
    const cells = new Map<string, Cell>();
    for (const [midnight, sums] of this.#days) {
      const table = sums.table(name);
      for (const [index, values] of table?.cells.entries() ?? []) {
        const id = values.join("\0");
        if (!cells.has(id)) {
          cells.set(id, {
            number: cells.size,
            labels: labelsOf(SUM_TABLES[name], (_, at) => values[at]),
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

/** Returns the tables whose rows show that a day has this kind of data. */
const tablesOf = (sums: DaySums, data: FindingData): SumTable[] =>
  (data === "web" ? [sums.table("web")] : [sums.table("telemetry"), sums.table("exceptions")]).filter(
    (table) => table !== undefined,
  );

/** Returns whether a day has rows of this kind of data. */
export const hasData = (sums: DaySums, data: FindingData): boolean => tablesOf(sums, data).length > 0;

/** Returns the range from a day's first row to its last, in bins since its midnight. */
function rangeOfRows(sums: DaySums, data: FindingData): BinRange {
  let [from, to] = [BINS_PER_DAY, 0];
  for (const { cells, starts, bins } of tablesOf(sums, data)) {
    for (let cell = 0; cell < cells.length; cell++) {
      from = Math.min(from, bins[starts[cell]!]!);
      to = Math.max(to, bins[starts[cell + 1]! - 1]! + 1);
    }
  }
  return { from, to };
}
