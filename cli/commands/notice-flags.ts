// The flags with which `analyze` and `npm start` post findings (detected incidents) to a webhook. They match the Pulumi
// stack's settings `alertOnFindings` and `alertWebhook`.
import type { Command } from "commander";
import { isWebhookUrl, NOTICE_SETTINGS, WEBHOOK_RULE } from "../../shared/base/deployment.js";
import { UsageError } from "../errors.js";

/** The values of `--alert-on-findings` and `--alert-webhook`. */
export interface NoticeFlags {
  readonly alertOnFindings?: boolean | undefined;
  readonly alertWebhook?: string | undefined;
}

/** Adds both flags to a command. */
export const addNoticeFlags = (command: Command): Command =>
  command
    .option("--alert-on-findings", `post each new, recent finding to the webhook in ${NOTICE_SETTINGS.webhook}`)
    .option("--alert-webhook <url>", "the same, to this webhook");

/**
 * Returns the URL to post findings to, or undefined if neither flag was given. The environment variable alone turns
 * nothing on, since it may have been set for another run.
 * @throws UsageError if the URL is missing or not allowed.
 */
export function webhookOf({ alertOnFindings, alertWebhook }: NoticeFlags): string | undefined {
  if (!alertOnFindings && alertWebhook === undefined) return undefined;
  const url = alertWebhook ?? process.env[NOTICE_SETTINGS.webhook];
  if (url === undefined) {
    throw new UsageError(
      `--alert-on-findings needs a webhook's URL, in ${NOTICE_SETTINGS.webhook} or --alert-webhook.`,
    );
  }
  if (isWebhookUrl(url)) return url;
  throw new UsageError(`${alertWebhook === undefined ? NOTICE_SETTINGS.webhook : "--alert-webhook"} ${WEBHOOK_RULE}.`);
}
