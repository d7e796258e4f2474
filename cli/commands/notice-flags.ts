// The stack's `alertOnFindings` and `alertWebhook`, as flags of `analyze` and `npm start`.
import type { Command } from "commander";
import { isWebhookUrl, NOTICE_SETTINGS, WEBHOOK_RULE } from "../../shared/base/deployment.js";
import { UsageError } from "../errors.js";

export interface NoticeFlags {
  readonly alertOnFindings?: boolean | undefined;
  readonly alertWebhook?: string | undefined;
}

export const addNoticeFlags = (command: Command): Command =>
  command
    .option("--alert-on-findings", `post each new, recent finding to the webhook in ${NOTICE_SETTINGS.webhook}`)
    .option("--alert-webhook <url>", "the same, to this webhook");

/** Where to post findings, if anywhere. The variable alone posts nothing, since it may be set for another run. */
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
