// Opens the Parquet tables of a results folder or storage account as DuckDB views, for the commands that run SQL.
// On an account, only the days that a command asks for are downloaded.
import { join } from "node:path";
import { concurrently } from "../../shared/base/concurrently.js";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import type { Location } from "../storage/location.js";
import { TableCache } from "./cache.js";
import { Database } from "./database.js";
import { NO_TABLES } from "./open.js";
import {
  type Days,
  isWithin,
  lacksTables,
  listTableFiles,
  readRowCounts,
  readSchema,
  type TimeBounds,
} from "./results.js";

/** Is called before files are downloaded, with their number and total size. */
export type OnDownload = (files: number, bytes: number) => void;

export class Tables {
  readonly #dates = new Map<TableName, Promise<string[]>>();

  private constructor(
    readonly location: Location,
    readonly database: Database,
    private readonly cache: TableCache | undefined,
    private readonly onDownload: OnDownload | undefined,
  ) {}

  /**
   * Opens the tables for the duration of `work`. They are empty until `load` is called.
   * @throws if the results were made without tables.
   */
  static async use<T>(location: Location, work: (tables: Tables) => Promise<T>, onDownload?: OnDownload): Promise<T> {
    const { results } = location;
    if (await lacksTables(results, await readRowCounts(results))) throw new Error(NO_TABLES);

    const database = await Database.open();
    let cache: TableCache | undefined;
    // Ctrl-C, or a closed output pipe, ends the process without running `finally`, so clean up on exit as well.
    const abandon = (): void => {
      database.abandon();
      cache?.close();
    };
    process.once("exit", abandon);
    try {
      if (location.kind === "account") cache = new TableCache(results, location.root);
      return await work(new Tables(location, database, cache, onDownload));
    } finally {
      process.off("exit", abandon);
      database.close();
      cache?.close();
    }
  }

  /** Lists the UTC days on which a table has rows, in ascending order. It downloads nothing. */
  listDates(table: TableName): Promise<string[]> {
    if (!this.#dates.has(table)) {
      const listing = listTableFiles(this.location.results, table);
      this.#dates.set(
        table,
        listing.then((files) => [...new Set(files.map(({ date }) => date))]),
      );
    }
    return this.#dates.get(table)!;
  }

  /**
   * Makes these tables hold the rows of these days, and empties all others. It replaces what was loaded before.
   * `times` narrows the rows further, but not the files that are read.
   */
  async load(tables: readonly TableName[], days: Days, times?: TimeBounds): Promise<void> {
    const files = await (this.cache?.fetch(tables, days, this.onDownload) ?? this.#listLocalFiles(tables, days));
    // Unused tables are defined too, without files, since a query may look any of them up in DuckDB's catalogue.
    const contents = await concurrently(TABLE_NAMES, async (table) => ({
      table,
      schema: await readSchema(this.location.results, table),
      files: files.get(table) ?? [],
      times,
    }));
    await this.database.define(contents);
  }

  /** Runs one statement and returns all its rows. See `Database.select` for the types of their values. */
  select<Row>(sql: string): Promise<Row[]> {
    return this.database.select<Row>(sql);
  }

  async #listLocalFiles(tables: readonly TableName[], days: Days): Promise<Map<TableName, string[]>> {
    const { results, root } = this.location;
    const paths = new Map<TableName, string[]>();
    for (const table of tables) {
      const files = (await listTableFiles(results, table)).filter(({ date }) => isWithin(date, days));
      paths.set(
        table,
        files.map(({ name }) => join(root, name)),
      );
    }
    return paths;
  }
}
