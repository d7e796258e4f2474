// Starts and controls one worker process (worker-main.ts), in which the local host (host.ts) runs the function app.
import { type ChildProcess, fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";
import { endProcess } from "../cli/processes.js";
import type { FunctionMetadata, Invocation, LogEntry, WorkerMessage } from "./worker-protocol.js";

export interface WorkerOptions {
  readonly packageFolder: string;
  readonly appSettings: Readonly<Record<string, string>>;
  readonly timeoutSeconds: number;
  readonly onLog: (entry: LogEntry) => void;
}

/**
 * The host's handle on a worker process. As on Azure, a crash or a time-out fails all running invocations, and the next
 * invocation starts a new process.
 */
export class Worker {
  /** The callbacks that end the running invocations, by invocation id. */
  readonly #running = new Map<string, (failure: string | undefined) => void>();
  #process: { child: ChildProcess; functions: Promise<readonly FunctionMetadata[]> } | undefined;
  #isStopped = false;

  constructor(private readonly options: WorkerOptions) {}

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  /** Starts the process if there is none, and resolves to the functions that the app registered. */
  start(): Promise<readonly FunctionMetadata[]> {
    if (this.#isStopped) return Promise.reject(new Error("The worker has been stopped."));
    return (this.#process ??= this.#fork()).functions;
  }

  /** Runs a function. Resolves to the reason if it fails, and to undefined if it succeeds. */
  async invoke(call: Omit<Invocation, "id">): Promise<string | undefined> {
    const id = randomUUID();
    const done = new Promise<string | undefined>((resolve) => this.#running.set(id, resolve));
    this.start().then(
      () => this.#process?.child.send({ ...call, id }, () => {}),
      (error: Error) => this.#running.get(id)?.(error.message),
    );
    const timer = setTimeout(() => void this.kill(), this.options.timeoutSeconds * 1000);
    const failure = await done;
    clearTimeout(timer);
    this.#running.delete(id);
    return failure;
  }

  /** Ends the process, as a crash would. The next invocation starts a new one. */
  async kill(): Promise<void> {
    if (this.#process) await endProcess(this.#process.child);
  }

  /** Ends the process for good. */
  stop(): Promise<void> {
    this.#isStopped = true;
    return this.kill();
  }

  #fork(): { child: ChildProcess; functions: Promise<readonly FunctionMetadata[]> } {
    const { packageFolder, appSettings, onLog } = this.options;
    const child = fork(new URL("worker-main.ts", import.meta.url), [packageFolder], {
      env: { ...process.env, ...appSettings },
      execArgv: ["--import", pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href],
      // Send the worker's output to standard error, since standard output is kept for the results.
      stdio: ["ignore", 2, 2, "ipc"],
    });
    const functions = new Promise<readonly FunctionMetadata[]>((resolve, reject) => {
      child.on("message", (message: WorkerMessage) => {
        if (message.kind === "loaded") resolve(message.functions);
        else if (message.kind === "log") onLog(message.entry);
        else this.#running.get(message.id)?.(message.failure);
      });
      child.on("error", reject);
      child.on("exit", (code, signal) => {
        const reason = `The function worker ended (${signal ?? `status ${code}`}).`;
        this.#process = undefined;
        reject(new Error(reason));
        for (const finish of this.#running.values()) finish(reason);
      });
    });
    return { child, functions };
  }
}
