// A lock that keeps two commands from changing one results folder at the same time. Each command first writes a lock
// file of its own, named `PID@HOST`, and then looks for other lock files. So of two commands that start together, at
// least one sees the other, even when both find the lock file of a dead process. With one shared lock file, both could
// replace it and go ahead.
import { mkdirSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent } from "../../shared/store/files.js";
import { isRunning, withCleanup } from "../processes.js";

const TRIES = 4;
/** The interval at which the lock's owner updates its file's modification time. */
const HEARTBEAT_MS = 5_000;
/** The time without a heartbeat after which a process on another machine, which cannot be checked, counts as dead. */
const EXPIRY_MS = 60_000;

/**
 * Runs `work` while holding the lock. Throws if another running process still holds it after a few short waits.
 * @param folder The folder for the lock files.
 * @param subject The name of what is locked, for the error message.
 */
export async function withLock(folder: string, subject: string, work: () => Promise<void>): Promise<void> {
  const host = encodeURIComponent(hostname());
  const ownName = `${process.pid}@${host}`;
  const own = join(folder, ownName);
  const release = (): void => rmSync(own, { force: true });

  mkdirSync(folder, { recursive: true });
  for (let tries = 1; ; tries++) {
    writeFileSync(own, "");
    const others = readdirSync(folder).filter((name) => name !== ownName && /^\d+@/.test(name));
    const holder = others.find((name) => isHeld(folder, name, host));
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
    // The pause is random, so that two commands which saw each other do not collide again.
    await sleep(20 + Math.random() * 100);
  }

  const heartbeat = setInterval(() => ifPresent(() => utimesSync(own, new Date(), new Date())), HEARTBEAT_MS).unref();
  await withCleanup(release, work).finally(() => clearInterval(heartbeat));
}

/** Whether the process that wrote a lock file is still alive. */
function isHeld(folder: string, name: string, ownHost: string): boolean {
  const [pid, host] = name.split("@");
  if (host === ownHost) return isRunning(Number(pid));
  return Date.now() - (ifPresent(() => statSync(join(folder, name)))?.mtimeMs ?? 0) < EXPIRY_MS;
}
