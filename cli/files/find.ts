// Turns the paths on a command line (files, folders, globs and pipes) into a list of log files, for `analyze`, `upload`
// and `npm start`. Each file gets a distinct source name, under which the results list it.
import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { ifPresent } from "../../shared/store/files.js";
import { UsageError } from "../errors.js";
import { expandGlob } from "./glob.js";
import { type LogFile, withDistinctNames } from "./names.js";
import { spool } from "./spool.js";
import { Walk, type WalkOptions } from "./walk.js";

/**
 * Matches the paths of file descriptors. These are read like pipes, and named after their contents, since the same path
 * stands for another file in the next run.
 */
const DESCRIPTOR = /^(-|\/dev\/stdin|\/(dev|proc\/self)\/fd\/\d+)$/;

/**
 * Returns the files under the given paths, each once however many paths lead to it. `-` is standard input.
 * @throws UsageError if a path matches nothing.
 */
export async function findLogFiles(paths: readonly string[], options: WalkOptions = {}): Promise<LogFile[]> {
  const walk = new Walk(options);
  const pipes: string[] = [];
  for (const path of new Set(paths)) {
    const stats = ifPresent(() => statSync(path));
    if (DESCRIPTOR.test(path) || stats?.isFIFO() || stats?.isCharacterDevice()) pipes.push(path);
    else if (stats) await walk.addArgument(path, stats.isDirectory() ? "" : basename(resolve(path)));
    else {
      const { base, matches } = await expandGlob(path);
      for (const match of matches) await walk.addMatch(base, match);
    }
  }

  // Read the pipes last, so that a mistyped path fails before the piped input is used up.
  const spooled = new Map<string, LogFile>();
  for (const pipe of pipes) {
    const file = await spool(pipe);
    spooled.set(file.name, file);
  }
  const files = withDistinctNames([...walk.files, ...spooled.values()]);
  if (files.length === 0) throw new UsageError(`There are no log files in ${paths.join(", ")}.`);
  return files;
}
