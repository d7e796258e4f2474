// Tracks which commands are using the local cache of table files, so that cache.ts deletes no file that another command
// may be reading.
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { DAY_MS } from "../../shared/base/calendar.js";
import { isRunning } from "../processes.js";

/** This machine's name, without the hyphens that separate the parts of a run folder's name. */
const HOST = hostname().replace(/\W/g, "_");

/**
 * One command's use of the cache. The run owns a folder named `HOST-PID-random`, which holds its unfinished downloads
 * and shows other commands that it is active.
 */
export class CacheRun {
  readonly folder: string;

  constructor(private readonly runsFolder: string) {
    mkdirSync(runsFolder, { recursive: true, mode: 0o700 });
    this.folder = mkdtempSync(join(runsFolder, `${HOST}-${process.pid}-`));
  }

  /** Returns whether no other command is using the cache, and deletes the folders of commands that were killed. */
  isAlone(): boolean {
    const others = readdirSync(this.runsFolder)
      .map((name) => join(this.runsFolder, name))
      .filter((folder) => folder !== this.folder);
    const ended = others.filter(hasEnded);
    for (const folder of ended) rmSync(folder, { recursive: true, force: true });
    return ended.length === others.length;
  }

  /** Deletes the run's folder, with any unfinished downloads. */
  end(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/**
 * Returns whether the command that owns a run folder has ended. A folder that has not changed for a day counts as ended
 * whatever its process id, since the process may be on another machine, or its id may have been reused.
 */
function hasEnded(folder: string): boolean {
  const [host, pid] = basename(folder).split("-");
  const activeAt = statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - activeAt > DAY_MS || (host === HOST && !isRunning(Number(pid)));
}
