// Local copies of an account's table files. A copy is named after its blob's version, so it never changes:
// runs share the cache without a lock, and an interrupted one leaves nothing half-written in it.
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
import { type DayRange, isWithin, listTableFiles, type TableFile } from "./results.js";

const MAX_VERSIONS_TRIED = 8;
const PRIVATE_FOLDER = { recursive: true, mode: 0o700 } as const;

const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 32);

export function cacheRoot(): string {
  const { LOGSLUICE_CACHE, XDG_CACHE_HOME } = process.env;
  // env-paths follows that variable on Linux only.
  const onMac = process.platform === "darwin" && XDG_CACHE_HOME && join(XDG_CACHE_HOME, "logsluice");
  return resolve(LOGSLUICE_CACHE || onMac || envPaths("logsluice", { suffix: "" }).cache);
}

/** Where `report` keeps its copy of an account's report. */
export const reportFolderOf = (account: string): string => join(cacheRoot(), "reports", hashOf(account).slice(0, 12));

/**
 * Deletes this machine's copy of an account's report, and its copies of the table files that the account has deleted.
 * @returns false if another command is using the copies, which are then left for the next query to delete.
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

export class TableCache {
  /** The last fetch had to leave copies of deleted or replaced files in place. */
  hasObsoleteCopies = false;
  readonly #folder: string;
  readonly #run: CacheRun;

  /** @param account Tells accounts apart. Only its hash is stored. */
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

  /** The paths of each table's files, which stay in place until `close`. */
  async fetch(
    tables: readonly TableName[],
    range: DayRange,
    onDownload: (files: number, bytes: number) => void = () => {},
  ): Promise<Map<TableName, string[]>> {
    // Before listing the blobs, so that a copy which another run adds meanwhile is not taken for an obsolete one.
    const held = new Map(TABLE_NAMES.map((table) => [table, this.#copiesOf(table)]));
    const toList = TABLE_NAMES.filter((table) => tables.includes(table) || held.get(table)!.length > 0);
    const listed = (await concurrently(toList, (table) => listTableFiles(this.results, table))).flat();
    this.#dropAllBut(listed, [...held.values()].flat());

    const wanted = listed.filter(({ table, date }) => tables.includes(table) && isWithin(date, range));
    const missing = wanted.filter((file) => !this.#hasCopyOf(file));
    const bytes = missing.reduce((sum, { size }) => sum + size, 0);
    if (missing.length > 0) onDownload(missing.length, bytes);

    const paths = await concurrently(wanted, (file) => this.#latestCopyOf(file));
    const pathsOf = (table: TableName): string[] =>
      paths.filter((path, index): path is string => path !== undefined && wanted[index]!.table === table);
    return new Map(tables.map((table) => [table, pathsOf(table)]));
  }

  close(): void {
    this.#run.end();
  }

  /** The blob's name is hashed, so that no name can lead out of the cache. */
  #pathOf({ table, date, name, version }: TableFile): string {
    return join(this.#folder, table, `date=${date}`, `${hashOf(`${version} ${name}`)}.parquet`);
  }

  #hasCopyOf(file: TableFile): boolean {
    return statSync(this.#pathOf(file), { throwIfNoEntry: false })?.size === file.size;
  }

  #copiesOf(table: TableName): string[] {
    const folder = join(this.#folder, table);
    const names = ifPresent(() => readdirSync(folder, { recursive: true, encoding: "utf8" })) ?? [];
    return names.filter((name) => name.endsWith(".parquet")).map((name) => join(folder, name));
  }

  /** A run that listed earlier may still need the obsolete copies. They are then left for a later one. */
  #dropAllBut(listed: readonly TableFile[], held: readonly string[]): void {
    const current = new Set(listed.map((file) => this.#pathOf(file)));
    const obsolete = held.filter((path) => !current.has(path));
    this.hasObsoleteCopies = !this.#run.isAlone() && obsolete.length > 0;
    if (!this.hasObsoleteCopies) for (const path of obsolete) rmSync(path, { force: true });
  }

  /** Nothing if the blob has been deleted since the listing. */
  async #latestCopyOf(file: TableFile): Promise<string | undefined> {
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
      // Windows will not replace a copy that another run has just made and is reading.
      if (!this.#hasCopyOf(file)) throw error;
    }
  }
}
