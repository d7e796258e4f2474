// Ends `npm start` without paths: shows a finding in examples/farm and its explanation, and the command to try next.
// The farm gets a results folder of its own, so that its requests are not added to those of the other examples.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { formatExplainCommand } from "../shared/findings/explain-command.js";
import { findingLines, readFindings } from "../cli/commands/findings.js";
import { messageOf } from "../cli/errors.js";
import { openResultsFolder } from "../cli/storage/results-folder.js";
import { formatFolderArgument, isInside } from "../cli/terminal/shell-words.js";
import { print, styled, warn } from "../cli/terminal/terminal.js";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * Analyzes the farm into the subfolder `farm` of `out`, and prints its earliest finding with what `logsluice explain`
 * says of it. A failure is only a warning, since the results of the run are complete.
 */
export async function showStory(out: string): Promise<void> {
  try {
    await print(`\n${(await buildStory(join(out, "farm"))).join("\n")}\n`);
  } catch (error) {
    warn(`The finding in examples/farm could not be explained. ${messageOf(error)}`);
  }
}

async function buildStory(folder: string): Promise<string[]> {
  await runLogsluice("analyze", join(ROOT, "examples/farm"), "--out", folder);
  // The findings come newest first.
  const failures = (await readFindings(openResultsFolder(folder))).filter(({ kind }) => kind === "errors");
  const [finding, next] = failures.toReversed();
  if (!finding || !next) throw new Error(`${folder} lacks the farm's findings.`);
  const explanation = await runLogsluice("explain", finding.id, "--from", folder);

  const from = formatFolderArgument(folder);
  // npx finds the command only from inside the project, and `npm start --prefix` can be typed anywhere.
  const npx = isInside(ROOT, ".") ? "npx" : `npx --prefix ${formatFolderArgument(ROOT)}`;
  return [
    styled("bold", "A finding in examples/farm, and its explanation"),
    ...findingLines(finding, from),
    "",
    ...explanation
      .trimEnd()
      .split("\n")
      .map((line) => line && `  ${line}`),
    "",
    `${styled("bold", "Try next")}  Explain another of the farm's findings:`,
    `  ${npx} ${formatExplainCommand(next.id, from)}`,
  ];
}

/** Runs the built `logsluice` command, and returns its standard output. If it fails, the error has its message. */
async function runLogsluice(...args: string[]): Promise<string> {
  const running = promisify(execFile)(process.execPath, [join(ROOT, "dist/cli/main.js"), ...args]);
  // An interrupted `npm start` exits at once, and must leave no process behind.
  const stop = (): void => void running.child.kill();
  process.once("exit", stop);
  try {
    return (await running).stdout;
  } catch (cause) {
    throw new Error((cause as { stderr?: string }).stderr?.trim() || messageOf(cause), { cause });
  } finally {
    process.off("exit", stop);
  }
}
