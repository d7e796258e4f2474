// Does the work of `npm start`: starts the functions on a local storage emulator, uploads log files to it, and saves
// and prints the results.
import { setTimeout as sleep } from "node:timers/promises";
import { concurrently } from "../shared/base/concurrently.js";
import { CONTAINERS, NOTICE_SETTINGS, NOTIFY_FUNCTION } from "../shared/base/deployment.js";
import { sourceStatuses } from "../shared/pipeline/status.js";
import { ConflictError } from "../shared/store/store.js";
import type { ReadingOptions } from "../cli/analyze/reading-options.js";
import { messageOf } from "../cli/errors.js";
import { findLogFiles } from "../cli/files/find.js";
import { type LogFile, withDistinctNames } from "../cli/files/names.js";
import { printHeadline } from "../cli/terminal/headline.js";
import { printError, print, printNote } from "../cli/terminal/terminal.js";
import { LocalHost } from "./host.js";
import { showProgress } from "./progress.js";
import { SavedResults } from "./saved-results.js";
import { showStory } from "./story.js";

const WATCH_POLL_MS = 500;
/** The longest time that `--watch` waits for the queues to empty, before it saves the results that exist so far. */
const WATCH_TIMEOUT_MS = 10_000;

/** The arguments of `npm start`. */
export interface RunOptions {
  readonly paths: readonly string[];
  readonly out: string;
  /** Whether to end with a finding in examples/farm and its explanation. A run with `watch` has no end, and shows none. */
  readonly showsStory: boolean;
  readonly watch: boolean;
  /** The URL to post findings to, if any. */
  readonly webhook?: string | undefined;
  readonly reading: ReadingOptions;
}

/** Runs `npm start` until it is done, the host fails or `interrupted` resolves. Resolves to the exit status. */
export function runLocally(options: RunOptions, interrupted: Promise<number>): Promise<number> {
  const { reading, watch, webhook = "" } = options;
  // Set the webhook even if it is empty, since the functions would otherwise inherit it from this process's
  // environment.
  const appSettings = { [NOTICE_SETTINGS.webhook]: webhook };
  const host = new LocalHost({ ...reading, appSettings, timers: watch, onLog: showProgress });
  return Promise.race([interrupted, host.failure, run(host, options)]).finally(() => host.stop());
}

async function run(host: LocalHost, { paths, out, watch, showsStory, webhook }: RunOptions): Promise<number> {
  const saved = new SavedResults(out);
  const found = await findLogFiles(paths, { exclude: out });
  // A file's name may hold a backslash, and a blob's may not.
  const files = withDistinctNames(found.map((file) => ({ ...file, name: file.name.replaceAll("\\", "%5C") })));

  printNote("Starting Azurite and the functions…");
  await host.start();
  const isUploaded = await concurrently(files, (file) => upload(host, file));
  if (watch) return showEachChange(host, saved);

  await host.settled();
  await saveAndPrint(host, saved);
  // Timers run only under `--watch`, so run the function that posts findings once by hand.
  if (webhook) await host.fire(NOTIFY_FUNCTION);
  const statuses = await sourceStatuses(host.storage);
  const isAllRead =
    statuses.every(({ state }) => ["processed", "copy", "rotated"].includes(state)) &&
    (await host.countPoisoned()) === 0;
  if (showsStory) await showStory(out);
  return isAllRead && isUploaded.every(Boolean) ? 0 : 1;
}

/** Uploads one file. If that fails, the function prints the error and returns false. */
async function upload(host: LocalHost, { name, path }: LogFile): Promise<boolean> {
  try {
    await host.upload(name, path);
    return true;
  } catch (error) {
    printError(`${path}: ${messageOf(error)}`);
    return false;
  }
}

/** Implements `--watch`: saves and prints the results whenever the results container has changed. */
async function showEachChange(host: LocalHost, saved: SavedResults): Promise<never> {
  const connectionLine = `AZURE_STORAGE_CONNECTION_STRING='${host.azurite.connectionString}'\n`;
  await print(connectionLine);
  let changesShown: number | undefined;
  let changes = 0;
  host.azurite.onRequest(({ method, url }) => {
    if (method !== "GET" && method !== "HEAD" && url.split("/")[2] === CONTAINERS.results) changes++;
  });
  for (;;) {
    await sleep(WATCH_POLL_MS);
    if (changes === changesShown) continue;
    await host.settled(WATCH_TIMEOUT_MS);
    const changesSoFar = changes;
    try {
      await saveAndPrint(host, saved);
      changesShown = changesSoFar;
      printNote('Waiting for uploads to the container "logs". Ctrl-C stops.');
      // Print the connection string again each time, since the results scroll it out of sight.
      await print(connectionLine);
    } catch (error) {
      // A conflict means that a result changed while it was being saved. The next round saves it.
      if (!(error instanceof ConflictError)) throw error;
    }
  }
}

async function saveAndPrint({ storage }: LocalHost, saved: SavedResults): Promise<void> {
  const isReady = await storage.results.stat("summary.json");
  await saved.update(storage.results);
  return isReady ? printHeadline(saved.path) : printNote("There are no results yet.");
}
