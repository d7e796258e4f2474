// What the stack, the function package, the local host and the command line must agree on.
import type { Settings } from "./settings.js";

export const CONTAINERS = { logs: "logs", results: "results", state: "state" } as const;

export const QUEUES = { ingest: "ingest", rollup: "rollup" } as const;

export const FUNCTIONS = ["ingest", "rollup", "sweep"] as const;

/** How long a rollup waits for more files to arrive. */
export const ROLLUP_DELAY_SECONDS = 30;

/** How long one rollup merges days: half of host.json's time-out, which leaves the rest for the results of all time. */
export const ROLLUP_WORKING_TIME_MS = 15 * 60_000;

/** Where the Functions host puts a message that has failed too often. */
export const poisonQueueOf = (queue: string): string => `${queue}-poison`;

/**
 * The storage connection of the triggers and the stages. On Azure it is the settings `<name>__blobServiceUri`,
 * `__queueServiceUri`, `__credential` and `__clientId`; on Azurite, a connection string under the bare name.
 */
export const STORAGE_CONNECTION = "LogsluiceStorage";

/** The app setting that holds a `DeploymentConfig` as JSON. */
export const CONFIG_SETTING = "LOGSLUICE_CONFIG";

/** Each source read logs one line: this word, a space, and a JSON object with `source` and `outcome`. */
export const SOURCE_LOG_PREFIX = "logsluice.source";

/** Blobs to read besides those in `logs`. */
export interface WatchedContainer {
  readonly account: string;
  /** The account's blob endpoint. Left out for the pipeline's own account. */
  readonly blobEndpoint?: string | undefined;
  /** The container need not exist yet. */
  readonly container: string;
  /** Only blobs whose names start with this. */
  readonly prefix?: string | undefined;
}

export interface DeploymentConfig {
  /** The name of the pipeline's own storage account. */
  readonly account: string;
  readonly watch: readonly WatchedContainer[];
  readonly settings: Partial<Settings>;
  /** In place of `ROLLUP_DELAY_SECONDS`. */
  readonly rollupDelaySeconds?: number | undefined;
}
