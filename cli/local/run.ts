import { setTimeout as sleep } from "node:timers/promises";
import { concurrently } from "../../shared/concurrently.js";
import { CONTAINERS } from "../../shared/deployment.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { ConflictError } from "../../shared/store/store.js";
import { messageOf } from "../errors.js";
import { findLogFiles } from "../files.js";
import { withDistinctNames } from "../files/names.js";
import { printHeadline } from "../headline.js";
import { complain, print, tell } from "../terminal.js";
import { LocalHost } from "./host.js";
import { showProgress } from "./progress.js";
import { SavedResults } from "./saved-results.js";

const WATCH_POLL_MS = 500;
/** How long `--watch` waits for the queues to empty before it saves what there is. */
const WATCH_PATIENCE_MS = 10_000;

export interface RunOptions {
  readonly paths: readonly string[];
  readonly out: string;
  readonly watch: boolean;
  readonly formatModule?: string | undefined;
}

/** One `npm start`: drop the files, wait, save the results and print the answers. */
export class LocalRun {
  readonly #options: RunOptions;
  readonly #host: LocalHost;

  constructor(options: RunOptions) {
    this.#options = options;
    this.#host = new LocalHost({ formatModule: options.formatModule, timers: options.watch, onLog: showProgress });
  }

  /** Resolves to the exit status; with `watch`, never. */
  toEnd(): Promise<number> {
    return Promise.race([this.#host.failure, this.#work()]);
  }

  stop(): Promise<void> {
    return this.#host.stop();
  }

  async #work(): Promise<number> {
    const { paths, out, watch } = this.#options;
    const saved = new SavedResults(out);
    const found = await findLogFiles(paths, { exclude: out });
    // A file's name may hold a backslash, and a blob's may not.
    const files = withDistinctNames(found.map((file) => ({ ...file, name: file.name.replaceAll("\\", "%5C") })));

    tell("Starting Azurite and the functions…");
    await this.#host.start();
    const isDropped = await concurrently(files, ({ name, path }) => this.#drop(name, path));
    if (watch) return this.#watch(saved);

    await this.#host.settled();
    await this.#show(saved);
    const statuses = await sourceStatuses(this.#host.storage);
    const isSound = statuses.every(({ state }) => state === "processed") && (await this.#host.countPoisoned()) === 0;
    return isSound && isDropped.every(Boolean) ? 0 : 1;
  }

  async #drop(name: string, path: string): Promise<boolean> {
    try {
      await this.#host.storage.logs.upload(name, path);
      return true;
    } catch (error) {
      complain(`${path}: ${messageOf(error)}`);
      return false;
    }
  }

  async #watch(saved: SavedResults): Promise<never> {
    const { azurite } = this.#host;
    const connectionLine = `AZURE_STORAGE_CONNECTION_STRING='${azurite.connectionString}'\n`;
    await print(connectionLine);
    let shownAt: number | undefined;
    let changes = 0;
    azurite.onRequest(({ method, url }) => {
      if (method !== "GET" && method !== "HEAD" && url.split("/")[2] === CONTAINERS.results) changes++;
    });
    for (;;) {
      await sleep(WATCH_POLL_MS);
      if (changes === shownAt) continue;
      await this.#host.settled(WATCH_PATIENCE_MS);
      const changesSoFar = changes;
      try {
        await this.#show(saved);
        shownAt = changesSoFar;
        tell('Waiting for uploads to the container "logs". Ctrl-C stops.');
        // Said again each time, since the results scroll it out of sight.
        await print(connectionLine);
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
      }
    }
  }

  async #show(saved: SavedResults): Promise<void> {
    const { results } = this.#host.storage;
    const isReady = await results.stat("summary.json");
    await saved.update(results);
    if (!isReady) return tell("There are no results yet.");
    await printHeadline(this.#options.out);
  }
}
