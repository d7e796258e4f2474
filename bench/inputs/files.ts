// The generated inputs as files. Each is written once, and kept for the next run.
import { createReadStream, createWriteStream, existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Bench } from "../measure.js";
import { iisHeader, iisLines, type IisOptions } from "./iis.js";

export const MB = 1e6;

async function writtenOnce(path: string, write: (file: Writable) => Promise<void>): Promise<string> {
  if (existsSync(path)) return path;
  console.error(`  writing ${basename(path)}`);
  await write(createWriteStream(`${path}.part`, { highWaterMark: MB }));
  renameSync(`${path}.part`, path);
  return path;
}

export function inputFile({ folder }: Bench, name: string, parts: Iterable<string | Buffer>): Promise<string> {
  return writtenOnce(join(folder, name), (file) => pipeline(parts, file));
}

export function gzipped(path: string): Promise<string> {
  return writtenOnce(`${path}.gz`, (file) => pipeline(createReadStream(path), createGzip({ level: 1 }), file));
}

export function* iisText(megabytes: number, options: IisOptions = {}): Iterable<string> {
  yield iisHeader(options.date);
  yield* iisLines(megabytes * MB, options);
}

export function iisLog(bench: Bench, megabytes: number): Promise<string> {
  return inputFile(bench, `iis-${megabytes}.log`, iisText(megabytes));
}

/** The rows of `iisLog`, cut into a folder of logs of about equal size. */
export function iisFolder({ folder }: Bench, megabytes: number, files: number): string {
  const path = join(folder, `iis-${megabytes}-in-${files}`);
  if (existsSync(path)) return path;
  mkdirSync(`${path}.part`, { recursive: true });
  let [text, bytes, index] = ["", 0, 0];
  for (const line of iisLines(megabytes * MB)) {
    text += line;
    bytes += line.length;
    if (bytes < ((index + 1) * megabytes * MB) / files) continue;
    writeFileSync(join(`${path}.part`, `${index++}.log`), iisHeader() + text);
    text = "";
  }
  renameSync(`${path}.part`, path);
  return path;
}
