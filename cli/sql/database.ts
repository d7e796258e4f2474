// Wraps the in-memory DuckDB database on which `logsluice query` runs the user's SQL. The database uses UTC, and never
// downloads an extension.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import {
  type DuckDBConnection,
  type DuckDBExtractedStatements,
  DuckDBInstance,
  DuckDBListValue,
  type DuckDBPreparedStatement,
  type DuckDBResult,
  type DuckDBValue,
  ResultReturnType,
  StatementType,
} from "@duckdb/node-api";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import type { Value } from "../terminal/output.js";
import { CREATE_MACROS } from "./macros.js";
import { tablesUsedBy } from "./tables-used.js";
import { plainValue } from "./values.js";
import { AVERAGE_TIME, type TableContents, createViewSql } from "./views.js";

/** The result of a query: its column names, and its rows as a stream of batches. */
export interface Rows {
  readonly columns: readonly string[];
  readonly batches: AsyncIterable<Value[][]>;
}

/** An error that DuckDB reported for the user's SQL. The message ends with the names of the available tables. */
export class SqlError extends Error {
  override name = "SqlError";

  constructor(cause: unknown) {
    const message = (cause as Error).message.replace(/^Failed to extract statements: /, "").trim();
    super(`${message}\n\nTables: ${[...TABLE_NAMES, AVERAGE_TIME.name].join(", ")}`, { cause });
  }
}

/** A DuckDB connection, with a temporary folder of its own. Call `define`, then `query`, then `close`. */
export class Database {
  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
    private readonly tempFolder: string,
  ) {}

  static async open(): Promise<Database> {
    const tempFolder = mkdtempSync(join(tmpdir(), "logsluice-sql-"));
    const instance = await DuckDBInstance.create(":memory:", {
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      custom_extension_repository: tempFolder,
      extension_directory: tempFolder,
      // By default a large sort spills into the working directory.
      temp_directory: join(tempFolder, "spill"),
    });
    const connection = await instance.connect();
    await connection.run("SET TimeZone = 'UTC'; SET Calendar = 'gregorian'");
    await connection.run(CREATE_MACROS);
    return new Database(instance, connection, tempFolder);
  }

  /**
   * Returns the tables that the SQL may read.
   * @throws SqlError if the SQL cannot be parsed.
   */
  async tablesUsedBy(sql: string): Promise<TableName[]> {
    await this.#parse(sql);
    return tablesUsedBy(this.connection, sql);
  }

  /** Creates a view for each table, and the `AverageTime` view. */
  async define(tables: readonly TableContents[]): Promise<void> {
    for (const contents of tables) await this.connection.run(createViewSql(contents));
    await this.connection.run(AVERAGE_TIME.sql);
  }

  /** Runs each statement, and streams the rows of the last. */
  async query(sql: string): Promise<Rows> {
    const statements = await this.#parse(sql);
    try {
      for (let index = 0; index < statements.count - 1; index++) await (await prepare(statements, index)).run();
      const last = await prepare(statements, statements.count - 1);
      const result = await (last.statementType === StatementType.SELECT ? last.stream() : last.run());
      if (last.statementType === StatementType.EXPLAIN) return { columns: ["plan"], batches: readPlanLines(result) };
      return { columns: result.deduplicatedColumnNames(), batches: readBatches(result, last) };
    } catch (error) {
      throw new SqlError(error);
    }
  }

  /**
   * Runs one statement that Logsluice wrote, and returns all its rows as objects. Whole numbers of any size become
   * numbers, and lists become arrays. Select a time as `epoch_ms(time)`, and a decimal as a DOUBLE.
   * @throws SqlError, which a user's condition inside the statement can cause.
   */
  async select<Row>(sql: string): Promise<Row[]> {
    const statements = await this.#parse(sql);
    try {
      if (statements.count > 1) throw new Error("A condition cannot hold a second statement.");
      const rows = await (await (await statements.prepare(0)).run()).getRowObjects();
      for (const row of rows) for (const name in row) row[name] = simplify(row[name]!) as DuckDBValue;
      return rows as Row[];
    } catch (error) {
      throw new SqlError(error);
    }
  }

  /** Closes the database, and deletes its temporary folder. */
  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
    rmSync(this.tempFolder, { recursive: true, force: true });
  }

  /**
   * Interrupts the running query and deletes the temporary folder. An exiting process would otherwise wait for the
   * query.
   */
  abandon(): void {
    this.connection.interrupt();
    rmSync(this.tempFolder, { recursive: true, force: true, maxRetries: 3 });
  }

  async #parse(sql: string): Promise<DuckDBExtractedStatements> {
    try {
      return await this.connection.extractStatements(sql);
    } catch (error) {
      throw new SqlError(/ Error: /.test((error as Error).message) ? error : new Error("The SQL has no statement."));
    }
  }
}

/** Turns big integers into numbers, and lists into arrays. */
function simplify(value: DuckDBValue): unknown {
  if (value instanceof DuckDBListValue) return value.items.map(simplify);
  return typeof value === "bigint" ? Number(value) : value;
}

/** Prepares one of the statements, and refuses it if it would install or load an extension. */
async function prepare(statements: DuckDBExtractedStatements, index: number): Promise<DuckDBPreparedStatement> {
  const statement = await statements.prepare(index);
  // DuckDB gives INSTALL statements the type LOAD too.
  if (statement.statementType === StatementType.LOAD)
    throw new Error("DuckDB extensions cannot be installed or loaded.");
  return statement;
}

/** Yields the rows of a result in batches, as JSON data. Throws an SqlError if the query fails after some rows. */
async function* readBatches(result: DuckDBResult, statement: DuckDBPreparedStatement): AsyncIterable<Value[][]> {
  const types = result.columnTypes();
  for await (const rows of result.yieldRows()) {
    yield rows.map((row) => row.map((value, column) => plainValue(value, types[column]!)));
  }
  if (result.returnType !== ResultReturnType.INVALID) return;
  // The result is invalid, so the query failed midway. DuckDB's Node client ends such a stream as if it were complete,
  // and only running the statement again without streaming gives the error message.
  const cause = await statement.run().then(
    () => new Error("The query failed before its last row."),
    (error: unknown) => error,
  );
  throw new SqlError(cause);
}

/**
 * Yields the result of EXPLAIN with one row for each line. DuckDB returns the whole drawing in one cell, which a table
 * would print on one line.
 */
async function* readPlanLines(result: DuckDBResult): AsyncIterable<Value[][]> {
  const lines = (await result.getRows()).flatMap(([, plan]) => String(plan).trimEnd().split("\n"));
  yield lines.map((line) => [line]);
}
