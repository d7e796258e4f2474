import { existsSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Storage } from "../../shared/pipeline/context.js";
import { FolderStore } from "../../shared/store/folder.js";
import { OutputFolder, STATE_FOLDER } from "../../shared/store/output-folder.js";
import type { Queue } from "../../shared/store/store.js";

/** All that Logsluice writes at the top of a results folder, besides its state. */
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

const RESULT_NAMES = [
  /^(report\.html|summary\.json|findings\.json)$/,
  /^(web|telemetry)\/[a-z-]+\.csv$/,
  /^telemetry\/schema\//,
  /^days\/\d{4}-\d\d-\d\d\/.*\.(csv|json)$/,
  /^(errors|rejected)\/.*\/part-\d+\.[^/]+$/s,
  /^tables\/.*\.parquet$/s,
];
const MAX_SUMMARY_BYTES = 1 << 20;

/** A command does its work at once, so its queues only need to keep the messages in a list. */
export class LocalQueue<Message> implements Queue {
  readonly #messages: Message[] = [];

  send(message: object): Promise<void> {
    this.#messages.push(message as Message);
    return Promise.resolve();
  }

  /** The messages that have come since the last call. */
  take(): Message[] {
    return this.#messages.splice(0);
  }
}

/** The pipeline's storage in a local folder. */
export interface ResultsFolder extends Storage {
  readonly kind: "folder";
  /** Its absolute path. */
  readonly root: string;
  readonly results: OutputFolder;
  readonly ingestQueue: LocalQueue<{ source: string }>;
  readonly rollupQueue: LocalQueue<object>;
}

/** Touches nothing: the folder need not exist. */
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

/** Whether Logsluice has written results there. */
export const holdsResults = (path: string): boolean => existsSync(join(path, STATE_FOLDER, "written"));

/** Results without their state, as `cp results/*` or a download from Azure leaves them. */
export function holdsCopyOfResults(path: string): boolean {
  const summary = join(path, "summary.json");
  try {
    const stats = statSync(summary, { throwIfNoEntry: false });
    if (!stats?.isFile() || stats.size > MAX_SUMMARY_BYTES) return false;
    const contents = JSON.parse(readFileSync(summary, "utf8")) as object;
    return ["version", "sources", "web", "telemetry"].every((key) => key in contents);
  } catch {
    // Somebody else's file of that name.
    return false;
  }
}

/** Whether a path inside a results folder has the form of a result's. In a copy, only the name can tell. */
export const isNamedLikeResult = (name: string): boolean => RESULT_NAMES.some((pattern) => pattern.test(name));
