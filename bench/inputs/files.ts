// Writes the benchmarks' generated inputs to files. Each file is written once, and kept for later runs.
import { createReadStream, createWriteStream, existsSync, renameSync, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Bench } from "../measure.js";
import { iisHeader, iisLines, type IisOptions } from "./iis.js";

export const MB = 1e6;

/**
 * Creates a file or folder with `write`, unless it exists, and returns its path. `write` gets a temporary path, so that
 * an interrupted run leaves no incomplete input.
 */
export async function writtenOnce(path: string, write: (draft: string) => Promise<void> | void): Promise<string> {
  if (existsSync(path)) return path;
  console.error(`  writing ${basename(path)}`);
  rmSync(`${path}.part`, { recursive: true, force: true });
  await write(`${path}.part`);
  renameSync(`${path}.part`, path);
  return path;
}

/** Writes the parts to a file in the benchmark's folder, unless it exists, and returns its path. */
export function inputFile({ folder }: Bench, name: string, parts: Iterable<string | Buffer>): Promise<string> {
  return writtenOnce(join(folder, name), (draft) => pipeline(parts, createWriteStream(draft, { highWaterMark: MB })));
}

/** Returns the path of a gzip copy of a file, and writes the copy if necessary. */
export function gzipped(path: string): Promise<string> {
  return writtenOnce(`${path}.gz`, (draft) =>
    pipeline(createReadStream(path), createGzip({ level: 1 }), createWriteStream(draft)),
  );
}

/** Yields the header and the lines of a generated IIS log of this size. */
export function* iisText(megabytes: number, options: IisOptions = {}): Iterable<string> {
  yield iisHeader(options.date);
  yield* iisLines(megabytes * MB, options);
}

/** Returns the path of a generated IIS log of this size, and writes the log if necessary. */
export function iisLog(bench: Bench, megabytes: number): Promise<string> {
  return inputFile(bench, `iis-${megabytes}.log`, iisText(megabytes));
}
