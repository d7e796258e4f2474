// Posts new findings (detected incidents) to a Teams or Slack webhook at the end of `logsluice analyze`.
import { hasTables } from "../../shared/outputs/has-tables.js";
import { sendNotices } from "../../shared/pipeline/notices/notices.js";
import { webhookChannel } from "../../shared/pipeline/notices/webhook.js";
import type { ResultsFolder } from "../storage/results-folder.js";
import { quoteForShell } from "../terminal/shell-words.js";
import { printNote, warn } from "../terminal/terminal.js";
import { countOf } from "../terminal/wording.js";

/**
 * Posts the recent findings that have not been posted yet. A failure is only a warning, since the results are complete.
 */
export async function postFindings(folder: ResultsFolder, webhook: string): Promise<void> {
  const access = { from: quoteForShell(folder.root), hasTables: await hasTables(folder.results) };
  const { sent, failures } = await sendNotices(folder, [webhookChannel(webhook, { access })]);
  if (sent > 0) printNote(`Posted ${countOf(sent, "finding")} to the webhook.`);
  for (const failure of failures) warn(`${failure} The next run tries again.`);
}
