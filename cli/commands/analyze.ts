// Runs `logsluice analyze`, which reads local log files into a results folder with the pipeline that also runs on
// Azure. program.ts declares its flags.
import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { computeSettingsHash } from "../../shared/pipeline/ingest/read-source.js";
import { ifPresent } from "../../shared/store/files.js";
import { messageOf, UsageError } from "../errors.js";
import { findLogFiles } from "../files/find.js";
import { printHeadline } from "../terminal/headline.js";
import { openResultsFolder } from "../storage/results-folder.js";
import { fail, warn } from "../terminal/terminal.js";
import { ingestFiles } from "../analyze/ingest-files.js";
import { quoteUnknownFiles } from "../analyze/first-lines.js";
import { printFirstLines, printOutcomes } from "../analyze/outcomes.js";
import { postFindings } from "../analyze/post-findings.js";
import { bundleOptions, loadOptions, type ReadingFlags, readingOptionsOf } from "../analyze/reading-options.js";
import { warnOfDroppedFlags, warnOfOtherSettings } from "../analyze/settings-warnings.js";
import { listSharedLineWarnings } from "../analyze/shared-line-warnings.js";
import { Workspace } from "../analyze/workspace.js";
import { type NoticeFlags, webhookOf } from "./notice-flags.js";

type Flags = ReadingFlags & NoticeFlags & { out: string };

/** Finds the files under `paths`, reads those that are new or changed, updates the results, and prints an overview. */
export async function analyze(paths: string[], { out, alertOnFindings, alertWebhook, ...flags }: Flags): Promise<void> {
  if (!out || ifPresent(() => statSync(out))?.isDirectory() === false) {
    throw new UsageError(`--out must name a folder, and ${JSON.stringify(out)} is not one.`);
  }
  const webhook = webhookOf({ alertOnFindings, alertWebhook });
  const options = readingOptionsOf(flags);
  const bundled = await bundleOptions(options);
  const files = await findLogFiles(paths, { exclude: out, onUnreadable: (error) => fail(messageOf(error)) });

  const folder = openResultsFolder(out);
  await Workspace.use(folder, async (workspace) => {
    const { registry, lastOptions } = workspace;
    const wanted = await registry.register(files, options.settings.identity);
    warnOfDroppedFlags(lastOptions?.settings, options.settings);
    await workspace.remember(options);

    const outcomes = await workspace.finish(await ingestFiles(folder, bundled, wanted));
    const { receipts } = workspace;
    if (lastOptions && JSON.stringify(lastOptions) !== JSON.stringify(options)) {
      warnOfOtherSettings(receipts.values(), computeSettingsHash(await loadOptions(bundled)), registry, out);
    }
    if (options.settings.identity === "contents") {
      printFirstLines(await listSharedLineWarnings(folder.state, receipts, out), warn);
    }
    printOutcomes(outcomes, out, await quoteUnknownFiles(outcomes, wanted));
  });
  // There is no summary if every source has failed.
  if (existsSync(join(out, "summary.json"))) await printHeadline(out);
  // The findings are posted last, so that a slow webhook does not delay the output.
  if (webhook) await Workspace.use(folder, () => postFindings(folder, webhook));
}
