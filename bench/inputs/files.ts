// The generated inputs as files. Each is written once, and kept for the next run.
import { createReadStream, createWriteStream, existsSync, renameSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Bench } from "../measure.js";
import { iisHeader, iisLines, type IisOptions } from "./iis.js";

export const MB = 1e6;

export async function writtenOnce(path: string, write: (draft: string) => Promise<void> | void): Promise<string> {
  if (existsSync(path)) return path;
  console.error(`  writing ${basename(path)}`);
  rmSync(`${path}.part`, { recursive: true, force: true });
  await write(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

export function inputFile({ folder }: Bench, name: string, parts: Iterable<string | Buffer>): Promise<string> {
  return writtenOnce(join(folder, name), (draft) => pipeline(parts, createWriteStream(draft, { highWaterMark: MB })));
}

export function gzipped(path: string): Promise<string> {
  return writtenOnce(`${path}.gz`, (draft) =>
    pipeline(createReadStream(path), createGzip({ level: 1 }), createWriteStream(draft)),
  );
}

export function* iisText(megabytes: number, options: IisOptions = {}): Iterable<string> {
  yield iisHeader(options.date);
  yield* iisLines(megabytes * MB, options);
}

export function iisLog(bench: Bench, megabytes: number): Promise<string> {
  return inputFile(bench, `iis-${megabytes}.log`, iisText(megabytes));
}
