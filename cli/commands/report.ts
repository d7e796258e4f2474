// Runs `logsluice report`, which gets report.html from a results folder or storage account, and opens it in a browser.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../errors.js";
import { reportFolderOf } from "../sql/cache.js";
import { isInteractive, print, printable, warn } from "../terminal/terminal.js";
import { openLocation, type Location } from "../storage/location.js";

/** The flags of `logsluice report`. */
export interface ReportOptions {
  readonly from?: string;
  readonly out?: string;
  readonly open?: boolean;
}

const REPORT = "report.html";

/** Saves the report on this machine if necessary, prints its path, and opens it if the output is a terminal. */
export async function showReport({ from, out, open = true }: ReportOptions): Promise<void> {
  // `openPipeline` would require the pipeline's state, which a user who may only read the results does not have.
  const location = await openLocation(from);
  const report = await location.results.read(REPORT);
  if (!report) {
    const remedy = location.kind === "folder" ? "`logsluice analyze` writes it" : "It appears once a log has been read";
    throw new Error(`There is no ${REPORT} in ${location.root}. ${remedy}.`);
  }
  const path = out === undefined ? ensureLocalFile(location, report.bytes) : resolve(out);
  if (out !== undefined) writeFileSync(path, report.bytes);

  await print(`${printable(path)}\n`);
  if (open && isInteractive(process.stdout)) openInBrowser(path);
}

/**
 * Returns a local path for the report. A results folder has the file already. An account's report is saved in the
 * user's cache folder, over the previous copy.
 */
function ensureLocalFile(location: Location, report: Uint8Array): string {
  if (location.kind === "folder") return join(location.root, REPORT);
  const folder = reportFolderOf(location.root);
  const path = join(folder, REPORT);
  const unfinished = `${path}.${process.pid}`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(unfinished, report);
    renameSync(unfinished, path);
  } catch (error) {
    if (existsSync(unfinished)) rmSync(unfinished);
    throw new Error(`The report cannot be saved in ${folder} (${messageOf(error)}). Name a file with --out.`, {
      cause: error,
    });
  }
  return path;
}

/**
 * Returns the program, with its first arguments, that opens a URL on the user's screen. Returns undefined if there
 * seems to be no screen, as in CI or over SSH.
 */
export function browserCommand(env = process.env, platform = process.platform): string[] | undefined {
  if (env.CI) return undefined;
  if (platform !== "darwin" && platform !== "win32")
    return env.DISPLAY || env.WAYLAND_DISPLAY ? ["xdg-open"] : undefined;
  if (env.SSH_CONNECTION) return undefined;
  // Windows' `start` command is avoided, because it needs a shell, which would interpret characters in the path.
  return platform === "darwin" ? ["open"] : ["rundll32", "url.dll,FileProtocolHandler"];
}

function openInBrowser(path: string): void {
  const [program, ...args] = browserCommand() ?? [];
  if (!program) return;
  spawn(program, [...args, pathToFileURL(path).href], { detached: true, stdio: "ignore" })
    .on("error", () => warn(`Could not start ${program}. Open the file in a browser yourself.`))
    .unref();
}
