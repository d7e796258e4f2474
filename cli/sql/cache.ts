// Keeps local copies of a storage account's Parquet table files, which `logsluice query` gives to DuckDB.
// A copy is named after its blob's version, so its contents never change, and commands can share the cache without a
// lock. A download enters the cache by a rename, so an interrupted command leaves no half-written copy.
import { createHash, randomUUID } from "node:crypto";
import { createWriteStream, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import envPaths from "env-paths";
import { TABLE_NAMES, type TableName } from "../../shared/rows/tables.js";
import { concurrently } from "../../shared/base/concurrently.js";
import { ifPresent, withPath } from "../../shared/store/files.js";
import { ConflictError, type Store } from "../../shared/store/store.js";
import { CacheRun } from "./cache-run.js";
import { type Days, isWithin, listTableFiles, type TableFile } from "./results.js";

/** The number of downloads to attempt of a blob that keeps being replaced while it is read. */
const MAX_VERSIONS_TRIED = 8;
const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;

const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

/** Returns the cache's folder: `LOGSLUICE_CACHE` if that is set, or else the platform's cache folder for this user. */
export function cacheRoot(): string {
  const { LOGSLUICE_CACHE, XDG_CACHE_HOME } = process.env;
  // The env-paths package honours XDG_CACHE_HOME on Linux only, so macOS is handled here.
  const onMac = process.platform === "darwin" && XDG_CACHE_HOME && join(XDG_CACHE_HOME, "logsluice");
  return resolve(LOGSLUICE_CACHE || onMac || envPaths("logsluice", { suffix: "" }).cache);
}

/** Returns the folder in which `logsluice report` keeps its copy of an account's report. */
export const reportFolderOf = (account: string): string => join(cacheRoot(), "reports", hashOf(account).slice(0, 12));

/**
 * Deletes this machine's copy of an account's report, and its copies of the table files that the account has deleted.
 * @returns false if another command is using the cache. The next query then deletes the table files.
 */
export async function dropWithdrawnCopies(results: Store, account: string): Promise<boolean> {
  rmSync(reportFolderOf(account), { recursive: true, force: true });
  if (!existsSync(join(cacheRoot(), hashOf(account)))) return true;
  const cache = new TableCache(results, account);
  try {
    await cache.fetch([], {});
    return !cache.hasObsoleteCopies;
  } finally {
    cache.close();
  }
}

/** The cached table files of one storage account, as one command uses them. Call `close` when done. */
export class TableCache {
  /** Whether the last `fetch` had to keep copies of deleted or replaced blobs, because another command was running. */
  hasObsoleteCopies = false;
  readonly #folder: string;
  readonly #run: CacheRun;

  /** @param account The account's URL. Its hash names the account's folder in the cache, and the URL is not stored. */
  constructor(
    private readonly results: Store,
    account: string,
    root = cacheRoot(),
  ) {
    this.#folder = join(root, hashOf(account));
    try {
      this.#run = new CacheRun(join(this.#folder, "runs"));
    } catch (cause) {
      throw new Error(`The cache ${root} cannot be written. Set LOGSLUICE_CACHE to another folder.`, { cause });
    }
  }

  /**
   * Downloads the missing files of these tables and days, and deletes the obsolete copies of all tables.
   * @param onDownload Called once before the downloads start, if there are any.
   * @returns The local paths of each table's files, which stay in place until `close`.
   */
  async fetch(
    tables: readonly TableName[],
    days: Days,
    onDownload: (files: number, bytes: number) => void = () => {},
  ): Promise<Map<TableName, string[]>> {
    // List the copies before the blobs, so that a copy which another command adds meanwhile does not look obsolete.
    const cached = new Map(TABLE_NAMES.map((table) => [table, this.#listCopies(table)]));
    const toList = TABLE_NAMES.filter((table) => tables.includes(table) || cached.get(table)!.length > 0);
    const listed = (await concurrently(toList, (table) => listTableFiles(this.results, table))).flat();
    this.#dropAllBut(listed, [...cached.values()].flat());

    const wanted = listed.filter(({ table, date }) => tables.includes(table) && isWithin(date, days));
    const missing = wanted.filter((file) => !this.#hasCopyOf(file));
    const bytes = missing.reduce((sum, { size }) => sum + size, 0);
    if (missing.length > 0) onDownload(missing.length, bytes);

    const paths = await concurrently(wanted, (file) => this.#ensureCopy(file));
    const pathsOf = (table: TableName): string[] =>
      paths.filter((path, index): path is string => path !== undefined && wanted[index]!.table === table);
    return new Map(tables.map((table) => [table, pathsOf(table)]));
  }

  close(): void {
    this.#run.end();
  }

  /** Returns the path of a blob's copy. The blob's name is hashed, so that no name can lead out of the cache. */
  #pathOf({ table, date, name, version }: TableFile): string {
    return join(this.#folder, table, `date=${date}`, `${hashOf(`${version} ${name}`)}.parquet`);
  }

  #hasCopyOf(file: TableFile): boolean {
    return statSync(this.#pathOf(file), { throwIfNoEntry: false })?.size === file.size;
  }

  #listCopies(table: TableName): string[] {
    const folder = join(this.#folder, table);
    const names = ifPresent(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
    return names.filter((name) => name.endsWith(".parquet")).map((name) => join(folder, name));
  }

  /**
   * Deletes the cached copies that match no listed blob. While another command is running they are all kept, because
   * that command may have listed the blobs earlier, and may still read them.
   */
  #dropAllBut(listed: readonly TableFile[], cached: readonly string[]): void {
    const current = new Set(listed.map((file) => this.#pathOf(file)));
    const obsolete = cached.filter((path) => !current.has(path));
    this.hasObsoleteCopies = !this.#run.isAlone() && obsolete.length > 0;
    if (!this.hasObsoleteCopies) for (const path of obsolete) rmSync(path, { force: true });
  }

  /**
   * Returns the path of a blob's copy, and downloads it first if necessary. If the blob has been replaced since it was
   * listed, the new version is downloaded. If it has been deleted, the result is undefined.
   */
  async #ensureCopy(file: TableFile): Promise<string | undefined> {
    for (let tries = 1; !this.#hasCopyOf(file); tries++) {
      try {
        await this.#download(file);
        break;
      } catch (error) {
        if (!(error instanceof ConflictError) || tries === MAX_VERSIONS_TRIED) throw error;
        const latest = await this.results.stat(file.name);
        if (!latest) return undefined;
        file = { ...file, ...latest };
      }
    }
    return this.#pathOf(file);
  }

  async #download(file: TableFile): Promise<void> {
    const draft = join(this.#run.folder, randomUUID());
    const copy = createWriteStream(draft, { flags: "wx", mode: 0o600 }).on("error", (error) => withPath(error, draft));
    await pipeline(this.results.stream(file, 0, file.size), copy);
    const path = this.#pathOf(file);
    mkdirSync(dirname(path), PRIVATE_FOLDER);
    try {
      renameSync(draft, path);
    } catch (error) {
      // Windows refuses to replace a copy that another command has just downloaded and is reading.
      if (!this.#hasCopyOf(file)) throw error;
    }
  }
}
