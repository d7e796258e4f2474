import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { basename, join } from "node:path";
import { DAY_MS } from "../../shared/calendar.js";

const HOST = hostname().replace(/\W/g, "_");

/** One command's use of the cache: a folder for its unfinished downloads, which also tells others that it is there. */
export class CacheRun {
  readonly folder: string;

  constructor(private readonly runsFolder: string) {
    mkdirSync(runsFolder, { recursive: true, mode: 0o700 });
    this.folder = mkdtempSync(join(runsFolder, `${HOST}-${process.pid}-`));
  }

  /** Also clears away what interrupted runs have left. */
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

/** Age decides for a run on another machine, and for one whose process id has been given out again. */
function hasEnded(folder: string): boolean {
  const [host, pid] = basename(folder).split("-");
  const activeAt = statSync(folder, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - activeAt > DAY_MS || (host === HOST && !isRunning(Number(pid)));
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}
