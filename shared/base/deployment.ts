// What the stack, the function package, the local host and the command line must agree on.
import type { Settings } from "./settings.js";

export const CONTAINERS = { logs: "logs", results: "results", state: "state" } as const;

export const QUEUES = { ingest: "ingest", rollup: "rollup" } as const;

export const FUNCTIONS = ["ingest", "rollup", "sweep"] as const;

/** The function that sends notices. It exists only if one of `NOTICE_SETTINGS` is set. */
export const NOTIFY_FUNCTION = "notify";

/** The app settings for notices: "true" for e-mail, and the webhook's URL. That is a secret, so it stands apart. */
export const NOTICE_SETTINGS = { email: "LOGSLUICE_ALERT_BY_EMAIL", webhook: "LOGSLUICE_ALERT_WEBHOOK" } as const;

export const WEBHOOK_RULE = "must be an https:// URL with no user name, as Teams and Slack give it";

/** The URL is a password, so it travels unencrypted only within the machine. */
export const isWebhookUrl = (text: string): boolean =>
  /^(https:\/\/[^\s/?#@]+|http:\/\/(127\.0\.0\.1|\[::1\]|localhost)(:\d+)?)([/?]\S*)?$/i.test(text) &&
  URL.canParse(text);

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

/** Each notice by e-mail starts as one line: this word, a space, and a JSON object with `id`, `from` and `text`. */
export const FINDING_LOG_PREFIX = "logsluice.finding";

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
