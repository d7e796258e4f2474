// Reads a pipeline's Parquet files with DuckDB, which shares no code with the writer.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";

export async function sql(pipeline, query) {
  const folder = mkdtempSync(join(tmpdir(), "logsluice-sql-"));
  const options = { autoinstall_known_extensions: "false", autoload_known_extensions: "false", threads: "1" };
  const database = await DuckDBInstance.create(":memory:", options);
  try {
    const names = await pipeline.names("tables/");
    for (const name of names) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), (await pipeline.results.read(name)).bytes);
    }
    const connection = await database.connect();
    for (const table of new Set(names.map((name) => name.split("/")[1]))) {
      await connection.run(`create view "${table}" as from read_parquet('${folder}/tables/${table}/*/*.parquet')`);
    }
    const rows = (await connection.runAndReadAll(query)).getRowObjectsJS();
    const plain = (value) =>
      typeof value === "bigint" ? Number(value) : value instanceof Date ? value.toISOString() : value;
    return rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, value]) => [name, plain(value)])));
  } finally {
    database.closeSync();
    rmSync(folder, { recursive: true });
  }
}
