// `logsluice report`: puts report.html on this machine, and shows it.
import { spawn } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { messageOf } from "../errors.js";
import { reportFolderOf } from "../sql/cache.js";
import { isInteractive, print, printable, warn } from "../terminal/terminal.js";
import { openLocation, type Location } from "../storage/location.js";

export interface ReportOptions {
  readonly from?: string;
  readonly out?: string;
  readonly open?: boolean;
}

const REPORT = "report.html";

export async function showReport({ from, out, open = true }: ReportOptions): Promise<void> {
  // Not `openPipeline`: those who may read only the results have no access to the state.
  const location = await openLocation(from);
  const report = await location.results.read(REPORT);
  if (!report) {
    const remedy = location.kind === "folder" ? "`logsluice analyze` writes it" : "It appears once a log has been read";
    throw new Error(`There is no ${REPORT} in ${location.root}. ${remedy}.`);
  }
  const path = out === undefined ? localPath(location, report.bytes) : resolve(out);
  if (out !== undefined) writeFileSync(path, report.bytes);

  await print(`${printable(path)}\n`);
  if (open && isInteractive(process.stdout)) openInBrowser(path);
}

/** A local report is opened where it is. One from a storage account is saved in the cache, over the previous one. */
function localPath(location: Location, report: Uint8Array): string {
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

/** The program, with its first arguments, that opens a URL on this user's screen. Nothing if there is no screen. */
export function browserCommand(env = process.env, platform = process.platform): string[] | undefined {
  if (env.CI) return undefined;
  if (platform !== "darwin" && platform !== "win32")
    return env.DISPLAY || env.WAYLAND_DISPLAY ? ["xdg-open"] : undefined;
  if (env.SSH_CONNECTION) return undefined;
  // Not `start`, which needs a shell that would interpret the path.
  return platform === "darwin" ? ["open"] : ["rundll32", "url.dll,FileProtocolHandler"];
}

function openInBrowser(path: string): void {
  const [program, ...args] = browserCommand() ?? [];
  if (!program) return;
  spawn(program, [...args, pathToFileURL(path).href], { detached: true, stdio: "ignore" })
    .on("error", () => warn(`Could not start ${program}. Open the file in a browser yourself.`))
    .unref();
}
