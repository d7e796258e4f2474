// The names, settings and timings of a deployment, which the Pulumi stack, the function package, the local host and the
// command line must all agree on. The functions are "ingest", which reads one log file; "rollup", which merges the
// files' totals into results; and "sweep", which looks on a timer for files that are new or changed. A "finding" is a
// detected incident, and a "notice" is an alert about one.
import type { Settings } from "./settings.js";

/** The blob containers: for the user's logs, for the results, and for the pipeline's own state. */
export const CONTAINERS = { logs: "logs", results: "results", state: "state" } as const;

/** The storage queues that trigger the functions of the same names. */
export const QUEUES = { ingest: "ingest", rollup: "rollup" } as const;

/** The functions that every deployment has. */
export const FUNCTIONS = ["ingest", "rollup", "sweep"] as const;

/** The function that sends notices of findings. It exists only if one of `NOTICE_SETTINGS` is set. */
export const NOTIFY_FUNCTION = "notify";

/**
 * The names of the app settings for notices. `email` holds "true", and `webhook` holds the URL. The URL is a secret, so
 * it is not part of `CONFIG_SETTING`.
 */
export const NOTICE_SETTINGS = { email: "LOGSLUICE_ALERT_BY_EMAIL", webhook: "LOGSLUICE_ALERT_WEBHOOK" } as const;

/** The end of the error message for a URL that `isWebhookUrl` refuses. */
export const WEBHOOK_RULE = "must be an https:// URL with no user name, as Teams and Slack give it";

/** Returns whether a URL may be used as the webhook. The URL is a secret, so plain HTTP is allowed only to loopback. */
export const isWebhookUrl = (text: string): boolean =>
  /^(https:\/\/[^\s/?#@]+|http:\/\/(127\.0\.0\.1|\[::1\]|localhost)(:\d+)?)([/?]\S*)?$/i.test(text) &&
  URL.canParse(text);

/** How long a rollup (the stage that merges summaries into results) waits for more files to arrive. */
export const ROLLUP_DELAY_SECONDS = 30;

/**
 * How long one rollup may spend on merging days. This is half of the time-out in host.json, which leaves the other half
 * for writing the results that cover all days together.
 */
export const ROLLUP_WORKING_TIME_MS = 15 * 60_000;

/** Returns the name of the queue in which the Functions host puts a message that has failed too often. */
export const poisonQueueOf = (queue: string): string => `${queue}-poison`;

/**
 * The name of the storage connection that the triggers and the pipeline use. On Azure it is the prefix of the app
 * settings `<name>__blobServiceUri`, `__queueServiceUri`, `__credential` and `__clientId`. On Azurite, the setting of
 * this very name holds a connection string.
 */
export const STORAGE_CONNECTION = "LogsluiceStorage";

/** The app setting that holds a `DeploymentConfig` as JSON. */
export const CONFIG_SETTING = "LOGSLUICE_CONFIG";

/**
 * The first word of the line that is logged for each source (log file) that is read. A space and a JSON object with
 * `source` and `outcome` follow it.
 */
export const SOURCE_LOG_PREFIX = "logsluice.source";

/**
 * The first word of the log line from which a notice by e-mail is made. A space and a JSON object with `id`, `from` and
 * `text` follow it.
 */
export const FINDING_LOG_PREFIX = "logsluice.finding";

/** A container whose blobs are read as logs, in addition to the container `logs`. */
export interface WatchedContainer {
  readonly account: string;
  /** The account's blob endpoint. It is undefined for the pipeline's own account. */
  readonly blobEndpoint?: string | undefined;
  /** The container's name. The container need not exist yet. */
  readonly container: string;
  /** If this is set, only blobs whose names start with it are read. */
  readonly prefix?: string | undefined;
}

/** The configuration that the stack, or the local host, passes to the functions. */
export interface DeploymentConfig {
  /** The name of the pipeline's own storage account. */
  readonly account: string;
  readonly watch: readonly WatchedContainer[];
  readonly settings: Partial<Settings>;
  /** Overrides `ROLLUP_DELAY_SECONDS`. */
  readonly rollupDelaySeconds?: number | undefined;
}
