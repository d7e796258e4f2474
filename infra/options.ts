// Checks the arguments of the `LogPipeline` component (args.ts), which are also the stack's configuration, and fills in
// the defaults. Only checks that need no call to Azure are here; preflight.ts has the others.
import { type Input, Output, type RunError } from "@pulumi/pulumi";
import * as z from "zod/mini";
import { isWebhookUrl, WEBHOOK_RULE } from "../shared/base/deployment.js";
import { resolveSettings, SETTING_KEYS, SettingError, type Settings } from "../shared/base/settings.js";
import { SERVER_ID_RULE, serverOf } from "./access-logs.js";
import type { LogPipelineArgs } from "./args.js";
import { refusal } from "./errors.js";
import {
  INSIGHTS,
  parseResourceId,
  resourceIdRule,
  type ResourceKind,
  STORAGE_ACCOUNT,
  SYSTEM_TOPIC,
} from "./resource-id.js";

/**
 * Returns a schema for a string. A Pulumi output of another resource is accepted unchecked, since its value is not
 * known yet.
 */
const text = (isValid: (value: string) => boolean, rule: string): z.ZodMiniType<Input<string>> =>
  z.custom<Input<string>>(
    (value) => (typeof value === "string" ? isValid(value) : Output.isInstance(value) || value instanceof Promise),
    rule,
  );

const matching = (pattern: RegExp, rule: string): z.ZodMiniType<Input<string>> =>
  text((value) => pattern.test(value), rule);

const idOf = (kind: ResourceKind): z.ZodMiniType<Input<string>> =>
  text((id) => parseResourceId(id, kind) !== undefined, resourceIdRule(kind));

const serverId = text((id) => serverOf(id) !== undefined, SERVER_ID_RULE);

const flag = (byDefault: boolean): z.ZodMiniType<boolean> => z._default(z.boolean("must be true or false"), byDefault);

function wholeNumber(min: number, max: number, byDefault: number): z.ZodMiniType<number> {
  const rule = `must be a whole number from ${min} to ${max}`;
  return z._default(z.int(rule).check(z.gte(min, rule), z.lte(max, rule)), byDefault);
}

/**
 * The newest Node version that Flex Consumption generally offers. Later ones are accepted, for when Azure adds them.
 */
export const NEWEST_NODE_VERSION = 24;
const NODE_RULE = "must be a long-term release of Node, 22 or later, such as 24";

const OBJECT_ID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;
const OBJECT_ID_RULE = "must be an object id, which `az ad user show --id <e-mail> --query id` prints";
const principals = z._default(z.array(matching(OBJECT_ID, OBJECT_ID_RULE), "must be a list of object ids"), []);

// The prefix is limited to 400 characters, so that the blob's path fits the 512 of an Event Grid filter.
const CONTAINER_AND_PREFIX = /^(?=[^/]{3,63}(\/|$))[a-z0-9]+(-[a-z0-9]+)*(\/[^*]{0,400})?$/;
const CONTAINER_RULE = 'must be a container\'s name, with or without a prefix (no wildcards), such as "weblogs/site1/"';
const CONTAINERS_RULE = 'must list at least one container, such as ["weblogs"]';

const sourceSchema = z.strictObject(
  {
    storageAccountId: idOf(STORAGE_ACCOUNT),
    containers: z
      .array(z.string(CONTAINER_RULE).check(z.regex(CONTAINER_AND_PREFIX, CONTAINER_RULE)), CONTAINERS_RULE)
      .check(z.minLength(1, CONTAINERS_RULE)),
    systemTopicId: z.optional(idOf(SYSTEM_TOPIC)),
    events: flag(true),
  },
  "must have a storageAccountId and containers",
);

const optionsSchema = z.object({
  location: z.optional(matching(/^[a-z][a-z0-9 ]+$/i, 'must be a region, such as "westeurope"')),
  resourceGroupName: z.optional(matching(/^[\p{L}\p{N}_().-]{1,90}$/u, "must be a resource group's name, not its id")),
  tags: z._default(
    z.record(
      z.string().check(z.regex(/^[^<>%&\\?/]{1,128}$/)),
      matching(/^.{0,256}$/s, "must be text of at most 256 characters"),
      "must be names and values, with none of < > % & \\ ? / in a name",
    ),
    {},
  ),
  sources: z._default(z.array(sourceSchema, "must be a list of storage accounts"), []),
  applicationInsightsId: z.optional(idOf(INSIGHTS)),
  diagnosticsFrom: z._default(z.array(serverId, "must be a list of resource ids"), []),
  formatModule: z.optional(z.string("must be the path of a TypeScript or JavaScript file")),
  geoDatabase: z.optional(z.string("must be the path of an .mmdb file")),
  readers: principals,
  uploaders: principals,
  operators: principals,
  allowSharedKeys: flag(false),
  alertEmail: z.optional(z.email("must be one e-mail address")),
  alertOnFindings: flag(false),
  alertWebhook: z.optional(text(isWebhookUrl, WEBHOOK_RULE)),
  logRetentionDays: wholeNumber(0, 99_999, 0),
  tableRetentionDays: wholeNumber(0, 99_999, 0),
  softDeleteDays: wholeNumber(0, 365, 3),
  maxInstances: wholeNumber(1, 1000, 40),
  nodeVersion: z._default(
    z.int(NODE_RULE).check(z.gte(22, NODE_RULE), z.multipleOf(2, NODE_RULE)),
    NEWEST_NODE_VERSION,
  ),
  keepData: flag(false),
} satisfies Record<Exclude<keyof LogPipelineArgs, keyof Settings>, unknown>);

/** The names of all arguments: those of the deployment, and the settings for reading logs. */
export const OPTION_KEYS = [...Object.keys(optionsSchema.shape), ...SETTING_KEYS];

/** The checked arguments, with the defaults filled in and the settings for reading logs gathered under `settings`. */
export type Options = z.output<typeof optionsSchema> & { readonly settings: Settings };

/** Checks the arguments and fills in the defaults. Throws an error that names the first wrong or unknown key. */
export function resolveOptions(args: LogPipelineArgs): Options {
  const unknownKey = Object.keys(args).find((key) => !OPTION_KEYS.includes(key));
  if (unknownKey !== undefined) throw refusal(unknownKey, `is not known; choose from ${OPTION_KEYS.join(", ")}`);

  const result = optionsSchema.safeParse(args);
  if (!result.success) throw toRefusal(result.error.issues[0]!);
  const { alertOnFindings, alertEmail, alertWebhook } = result.data;
  if (alertOnFindings && !alertEmail && !alertWebhook) {
    throw refusal("alertOnFindings", "needs alertEmail or alertWebhook");
  }
  try {
    const settings = Object.entries(args).filter(([key]) => SETTING_KEYS.includes(key));
    return { ...result.data, settings: resolveSettings(Object.fromEntries(settings)) };
  } catch (error) {
    throw error instanceof SettingError ? refusal(error.key, error.rule) : error;
  }
}

/**
 * The settings for reading logs that version 0.1.0 accepts. Do not add new ones: these keys are always deployed, and
 * that version's code would refuse any other.
 */
const FIRST_SETTINGS = ["trustForwardedFor", "maskClientAddresses", "keepCookies", "minErrorStatus", "tables"];

/**
 * Returns the settings to give the function app, without those added since version 0.1.0 that have their default. An
 * upgrade updates the app's settings before it publishes the code, and the old code refuses keys that it does not know.
 */
export function settingsToDeploy(settings: Settings): Partial<Settings> {
  const defaults = resolveSettings();
  const isNeeded = (key: keyof Settings): boolean => FIRST_SETTINGS.includes(key) || settings[key] !== defaults[key];
  return Object.fromEntries(Object.entries(settings).filter(([key]) => isNeeded(key as keyof Settings)));
}

function toRefusal(issue: z.core.$ZodIssue): RunError {
  const key = z.core.toDotPath(issue.path);
  if (issue.code !== "unrecognized_keys") return refusal(key, issue.message);
  return refusal(`${key}.${issue.keys[0]}`, `is not known; choose from ${Object.keys(sourceSchema.shape).join(", ")}`);
}
