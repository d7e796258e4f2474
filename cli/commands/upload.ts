// Runs `logsluice upload`, which copies local log files to the `logs` container of a deployed pipeline.
import { statSync } from "node:fs";
import { concurrently } from "../../shared/base/concurrently.js";
import { CONTAINERS } from "../../shared/base/deployment.js";
import { faultOfBlobName } from "../../shared/store/azure/blob-name.js";
import { ifPresent } from "../../shared/store/files.js";
import { messageOf, UsageError } from "../errors.js";
import { findLogFiles } from "../files/find.js";
import { withProgress } from "../terminal/progress.js";
import { fail, printNote } from "../terminal/terminal.js";
import { openLocation } from "../storage/location.js";
import { countOf, formatBytes, formatNumber } from "../terminal/wording.js";
import { AccountError, uploadFile } from "../storage/upload-file.js";

/** The flags of `logsluice upload`. `--from` is a hidden synonym of `--to`. */
export interface UploadOptions {
  readonly to?: string;
  readonly from?: string;
  readonly prefix?: string;
  readonly overwrite?: boolean;
}

const FILES_AT_ONCE = 8;

/**
 * Uploads the files under `paths`, and skips those that are there already. A file that fails is reported at the end,
 * while a failure of the account itself stops the command.
 */
export async function upload(paths: string[], { to, from, prefix, overwrite }: UploadOptions): Promise<void> {
  const folder = parsePrefix(prefix);
  const location = await openLocation(to ?? from, "--to");
  if (location.kind === "folder") {
    throw new UsageError(`Logs are uploaded to a storage account. For a folder: logsluice analyze --out ${to ?? from}`);
  }
  const container = location.blobs.getContainerClient(CONTAINERS.logs);
  const found = await findLogFiles(paths, { onUnreadable: (error) => fail(messageOf(error)) });
  const files = found.map((file) => ({ ...file, size: ifPresent(() => statSync(file.path))?.size ?? 0 }));

  const sentSizes: number[] = [];
  const failures: string[] = [];
  let doneBytes = 0;
  async function send(file: (typeof files)[number]): Promise<void> {
    let counted = 0;
    const onProgress = (bytes: number): void => {
      doneBytes += bytes - counted;
      counted = bytes;
    };
    try {
      if (await uploadFile(container, folder + file.name, file, { overwrite, onProgress })) sentSizes.push(file.size);
    } catch (error) {
      if (error instanceof AccountError) throw error;
      failures.push(`${file.path}: ${messageOf(error)}`);
    }
    onProgress(file.size);
  }

  const label = `Uploading ${countOf(files.length, "file")}`;
  const totalBytes = sum(files.map(({ size }) => size));
  await withProgress({ label, totalBytes, doneBytes: () => doneBytes }, () => concurrently(files, send, FILES_AT_ONCE));
  failures.sort().forEach(fail);
  const unchanged = files.length - sentSizes.length - failures.length;
  printNote(
    `Uploaded ${countOf(sentSizes.length, "file")} (${formatBytes(sum(sentSizes))}) to ${location.root}/${CONTAINERS.logs}/${folder}` +
      (unchanged > 0 ? `; ${formatNumber(unchanged)} unchanged` : ""),
  );
}

/** Checks the value of `--prefix`, and returns it as the start of a blob name: empty, or ending with a slash. */
function parsePrefix(prefix = ""): string {
  const path = prefix.replace(/^\/+|\/+$/g, "");
  const fault = path && faultOfBlobName(path);
  if (fault) throw new UsageError(`--prefix cannot be ${JSON.stringify(prefix)}: ${fault}.`);
  return path && `${path}/`;
}

const sum = (numbers: number[]): number => numbers.reduce((total, number) => total + number, 0);
