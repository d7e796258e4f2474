// The public arguments of the `LogPipeline` Pulumi component, which are also the stack's configuration keys. options.ts
// checks them and fills in the defaults.
import type { Input } from "@pulumi/pulumi";
import type { Settings } from "../shared/base/settings.js";

/** An existing storage account to read logs from. The pipeline never writes to it. */
export interface LogSource {
  /** The account's resource id. It must be in the pipeline's subscription and region. */
  readonly storageAccountId: Input<string>;
  /**
   * The containers to read. What follows a slash is a prefix of the blobs' names.
   * @example ["weblogs", "wad-iis-logfiles/WAD/"]
   */
  readonly containers: readonly string[];
  /**
   * The account's Event Grid system topic, which publishes its events. By default it is looked up, and created if there
   * is none.
   */
  readonly systemTopicId?: Input<string> | undefined;
  /**
   * Subscribe to the account's events. Without them, new blobs wait for the next listing, which runs every ten minutes.
   * @default true
   */
  readonly events?: boolean | undefined;
}

/** The arguments of `LogPipeline`. The inherited `Settings` say how logs are read. */
export interface LogPipelineArgs extends Partial<Settings> {
  /** The region of everything. Changing it replaces the storage accounts. @default `azure-native:location` */
  readonly location?: Input<string> | undefined;
  /** An existing resource group to deploy into. Changing it replaces the storage accounts. @default a new group */
  readonly resourceGroupName?: Input<string> | undefined;
  /** Tags for every resource that takes them. */
  readonly tags?: Readonly<Record<string, Input<string>>> | undefined;

  /** Existing storage accounts to read besides the `logs` container. */
  readonly sources?: readonly LogSource[] | undefined;
  /** An Application Insights resource in the same subscription and region, to export and read telemetry from. */
  readonly applicationInsightsId?: Input<string> | undefined;
  /**
   * The ids of App Service sites, Front Door profiles and Application Gateways to export and read access logs from.
   * They must be in the same subscription, and in the same region unless they are global.
   */
  readonly diagnosticsFrom?: readonly Input<string>[] | undefined;
  /** A module that exports your own formats. A relative path starts at the folder of `Pulumi.yaml`. */
  readonly formatModule?: string | undefined;
  /** An `.mmdb` file that gives the countries of client addresses. Its path is read like `formatModule`. */
  readonly geoDatabase?: string | undefined;

  /** Object ids of the users, groups and identities that may read `results`, also in the portal. */
  readonly readers?: readonly Input<string>[] | undefined;
  /** Object ids of the users, groups and identities that may list, read, write and delete in `logs`. */
  readonly uploaders?: readonly Input<string>[] | undefined;
  /** Object ids of the users, groups and identities that may run every `logsluice` command. The deployer always may. */
  readonly operators?: readonly Input<string>[] | undefined;
  /** Accept account keys and account or service SAS tokens on the account that holds the data. @default false */
  readonly allowSharedKeys?: boolean | undefined;

  /** Where to send an e-mail when log blobs keep failing to be read. @default no alert */
  readonly alertEmail?: string | undefined;
  /** Send one notice for each new finding (a detected incident), to `alertEmail` and `alertWebhook`. @default false */
  readonly alertOnFindings?: boolean | undefined;
  /** The URL of a Teams or Slack webhook to post findings to. It is stored as a secret. */
  readonly alertWebhook?: Input<string> | undefined;
  /** Delete raw logs this many days after they were last written; their results stay. @default 0, for never */
  readonly logRetentionDays?: number | undefined;
  /** Delete Parquet files this many days after they were written. @default 0, for never */
  readonly tableRetentionDays?: number | undefined;
  /** How long a deleted or overwritten blob can be restored; 0 turns that off. @default 3 */
  readonly softDeleteDays?: number | undefined;
  /** The most instances that each function scales out to. @default 40 */
  readonly maxInstances?: number | undefined;
  /** The major version of Node that the functions run on. @default 24 */
  readonly nodeVersion?: number | undefined;
  /** Leave the data's storage account and its resource group in Azure on `pulumi destroy`. @default false */
  readonly keepData?: boolean | undefined;
}
