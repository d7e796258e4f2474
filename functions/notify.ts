// The Azure function that announces new findings (detected incidents) by e-mail or webhook, every two minutes. It is a
// separate function, so that a webhook that hangs does not delay the reading of logs.
import { app, type InvocationContext } from "@azure/functions";
import { FINDING_LOG_PREFIX, NOTICE_SETTINGS, NOTIFY_FUNCTION, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import { UNKNOWN_LOCATION } from "../shared/findings/explain-command.js";
import { emailFields } from "../shared/pipeline/notices/messages.js";
import { type Channel, sendNotices } from "../shared/pipeline/notices/notices.js";
import { webhookChannel } from "../shared/pipeline/notices/webhook.js";
import { deployedPipeline } from "./deployed-pipeline.js";

const sendsEmail = process.env[NOTICE_SETTINGS.email] === "true";
const webhook = process.env[NOTICE_SETTINGS.webhook];

// Each run is billed, so the function is registered only if e-mail or a webhook is configured.
if (sendsEmail || webhook) app.timer(NOTIFY_FUNCTION, { schedule: "0 */2 * * * *", handler });

async function handler(_timer: unknown, context: InvocationContext): Promise<void> {
  const pipeline = deployedPipeline();
  const accountUrl = process.env[`${STORAGE_CONNECTION}__blobServiceUri`];
  const access = { from: accountUrl ?? UNKNOWN_LOCATION, hasTables: pipeline.settings.tables };
  const channels: Channel[] = [];
  if (sendsEmail) {
    // An Azure Monitor alert rule (infra/monitoring.ts) turns this log line into an e-mail.
    const send: Channel["send"] = (it) =>
      context.log(`${FINDING_LOG_PREFIX} ${JSON.stringify(emailFields(it, access))}`);
    channels.push({ name: "email", send });
  }
  if (webhook) channels.push(webhookChannel(webhook, { accountUrl, access }));

  const { failures } = await sendNotices(pipeline, channels);
  // Fail the run, since repeated failures raise an alert. A broken webhook then does not go unnoticed.
  if (failures.length > 0) throw new Error(`A notice was not sent, and will be tried again. ${failures.join(" ")}`);
}
