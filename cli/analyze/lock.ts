// Keeps two commands out of one folder. Each puts down a file of its own and then looks for others, so that
// taking over from a dead process is no race: of two that arrive together, at least one sees the other.
import { mkdirSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent } from "../../shared/store/files.js";

const TRIES = 4;
const HEARTBEAT_MS = 5_000;
/** A process of another machine or container cannot be looked for, and counts as dead after this long a silence. */
const SILENCE_MS = 60_000;

/** @param subject What is locked, for the message. */
export async function withLock(folder: string, subject: string, work: () => Promise<void>): Promise<void> {
  const host = encodeURIComponent(hostname());
  const ownName = `${process.pid}@${host}`;
  const own = join(folder, ownName);
  const release = (): void => rmSync(own, { force: true });

  mkdirSync(folder, { recursive: true });
  for (let tries = 1; ; tries++) {
    writeFileSync(own, "");
    const others = readdirSync(folder).filter((name) => name !== ownName && /^\d+@/.test(name));
    const holder = others.find((name) => isAlive(folder, name, host));
    if (!holder) {
      for (const name of others) rmSync(join(folder, name), { force: true });
      break;
    }
    release();
    if (tries === TRIES) {
      throw new Error(
        `${subject} is in use by process ${holder.replace("@", " on ")}. ` +
          `Wait for it to end or, if that is not Logsluice, delete ${join(folder, holder)}.`,
      );
    }
    await sleep(20 + Math.random() * 100);
  }

  const heartbeat = setInterval(() => ifPresent(() => utimesSync(own, new Date(), new Date())), HEARTBEAT_MS).unref();
  process.once("exit", release);
  try {
    await work();
  } finally {
    clearInterval(heartbeat);
    process.off("exit", release);
    release();
  }
}

function isAlive(folder: string, name: string, ownHost: string): boolean {
  const [pid, host] = name.split("@");
  if (host !== ownHost) return Date.now() - (ifPresent(() => statSync(join(folder, name)))?.mtimeMs ?? 0) < SILENCE_MS;
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}
