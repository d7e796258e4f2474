// Presents a local results folder (`--out`) as the pipeline's storage, and recognises folders that hold results. The
// pipeline's own state is kept in the hidden subfolder STATE_FOLDER.
import { existsSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Storage } from "../../shared/pipeline/context.js";
import { FolderStore } from "../../shared/store/folder.js";
import { OutputFolder, STATE_FOLDER } from "../../shared/store/output-folder.js";
import type { Queue } from "../../shared/store/store.js";

/** The files and folders that Logsluice writes at the top of a results folder, apart from its state. */
export const RESULT_ENTRIES = [
  "report.html",
  "summary.json",
  "findings.json",
  "web",
  "telemetry",
  "days",
  "errors",
  "rejected",
  "tables",
];

/** The patterns that the paths of result files match, relative to the results folder. */
const RESULT_NAMES = [
  /^(report\.html|summary\.json|findings\.json)$/,
  /^(web|telemetry)\/[a-z-]+\.csv$/,
  /^telemetry\/schema\//,
  /^days\/\d{4}-\d\d-\d\d\/.*\.(csv|json)$/,
  /^(errors|rejected)\/.*\/part-\d+\.[^/]+$/s,
  /^tables\/.*\.parquet$/s,
];
/** The size above which a file named summary.json is assumed to be somebody else's, and is not parsed. */
const MAX_SUMMARY_BYTES = 1 << 20;

/** An in-memory stand-in for an Azure queue. The command that sends the messages also takes and handles them. */
export class LocalQueue<Message> implements Queue {
  readonly #messages: Message[] = [];

  send(message: object): Promise<void> {
    this.#messages.push(message as Message);
    return Promise.resolve();
  }

  /** Removes and returns the messages that have been sent since the last call. */
  take(): Message[] {
    return this.#messages.splice(0);
  }
}

/** The pipeline's storage in a local folder. */
export interface ResultsFolder extends Storage {
  readonly kind: "folder";
  /** The folder's absolute path. */
  readonly root: string;
  readonly results: OutputFolder;
  readonly ingestQueue: LocalQueue<{ source: string }>;
  readonly rollupQueue: LocalQueue<object>;
}

/** Returns the storage for the folder at `path`. The function creates no file, and the folder need not exist. */
export function openResultsFolder(path: string): ResultsFolder {
  const root = resolve(path);
  return {
    kind: "folder",
    root,
    results: new OutputFolder(root),
    state: new FolderStore(join(root, STATE_FOLDER, "pipeline"), join(root, STATE_FOLDER, "drafts")),
    ingestQueue: new LocalQueue(),
    rollupQueue: new LocalQueue(),
    now: Date.now,
    rollupDelaySeconds: 0,
  };
}

/** Whether Logsluice has written results to the folder, which then has a list of the written files. */
export const holdsResults = (path: string): boolean => existsSync(join(path, STATE_FOLDER, "written"));

/**
 * Whether the folder has a summary.json of Logsluice's. This recognises results that lack their state, as after `cp
 * results/*` or a download from Azure.
 */
export function holdsCopyOfResults(path: string): boolean {
  const summary = join(path, "summary.json");
  try {
    const stats = statSync(summary, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MAX_SUMMARY_BYTES) return false;
    const contents = JSON.parse(readFileSync(summary, "utf8")) as object;
    return ["version", "sources", "web", "telemetry"].every((key) => key in contents);
  } catch {
    // A summary.json that cannot be read or parsed is taken to be somebody else's.
    return false;
  }
}

/**
 * Whether a path inside a results folder looks like that of a result file. A copy of the results has no list of the
 * written files, so only the name can tell them from the user's own.
 */
export const isNamedLikeResult = (name: string): boolean => RESULT_NAMES.some((pattern) => pattern.test(name));
