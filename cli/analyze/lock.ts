// Keeps two commands out of one folder. Each first writes a lock file of its own, and then looks for other lock files.
// So of two commands that start together, at least one sees the other, even when both take over from a dead process.
import { mkdirSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifPresent } from "../../shared/store/files.js";
import { isRunning, withCleanup } from "../processes.js";

const TRIES = 4;
const HEARTBEAT_MS = 5_000;
/** A process on another machine or container cannot be checked. It counts as dead after this long without a heartbeat. */
const EXPIRY_MS = 60_000;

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
    await sleep(20 + Math.random() * 100);
  }

  const heartbeat = setInterval(() => ifPresent(() => utimesSync(own, new Date(), new Date())), HEARTBEAT_MS).unref();
  await withCleanup(release, work).finally(() => clearInterval(heartbeat));
}

function isHeld(folder: string, name: string, ownHost: string): boolean {
  const [pid, host] = name.split("@");
  if (host === ownHost) return isRunning(Number(pid));
  return Date.now() - (ifPresent(() => statSync(join(folder, name)))?.mtimeMs ?? 0) < EXPIRY_MS;
}
