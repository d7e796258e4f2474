import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { DAY_MS } from "../../shared/base/calendar.js";
import { isRunning } from "../processes.js";

const HOST = hostname().replace(/\W/g, "_");

/** One command's use of the cache: a folder for its unfinished downloads, by which other commands see it running. */
export class CacheRun {
  readonly folder: string;

  constructor(private readonly runsFolder: string) {
    mkdirSync(runsFolder, { recursive: true, mode: 0o700 });
    this.folder = mkdtempSync(join(runsFolder, `${HOST}-${process.pid}-`));
  }

  /** Whether no other command is using the cache. Deletes the folders of commands that were killed. */
  isAlone(): boolean {
    const others = readdirSync(this.runsFolder)
      .map((name) => join(this.runsFolder, name))
      .filter((folder) => folder !== this.folder);
    const ended = others.filter(hasEnded);
    for (const folder of ended) rmSync(folder, { recursive: true, force: true });
    return ended.length === others.length;
  }

  end(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A run a day old has ended whatever its process id says: it may be from another machine, or the id reused. */
function hasEnded(folder: string): boolean {
  const [host, pid] = basename(folder).split("-");
  const activeAt = statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - activeAt > DAY_MS || (host === HOST && !isRunning(Number(pid)));
}
