// Runs the built function app on this machine, for `npm start` and the end-to-end tests. The Azurite emulator provides
// the storage, and this file stands in for the Azure Functions host and for Event Grid.
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { CONTAINERS, type DeploymentConfig, poisonQueueOf, QUEUES } from "../shared/base/deployment.js";
import type { UserFilePaths } from "../shared/packaging/user-files.js";
import { type AzureStorage, openStorage } from "../shared/store/azure/storage.js";
import { uploadFile } from "../cli/storage/upload-file.js";
import { ACCOUNT, type Azurite, type ServedRequest, startAzurite } from "./azurite.js";
import { blobCreatedEvent, creationBy } from "./event-grid.js";
import { type FunctionPackage, preparePackage } from "./function-package.js";
import { type HostConfig, periodSecondsOf, readHostConfig } from "./host-config.js";
import { listen } from "./queue-trigger.js";
import { appSettingsFor, createResources } from "./resources.js";
import type { Binding, FunctionMetadata, LogEntry } from "./worker-protocol.js";
import { Worker } from "./worker.js";

/** The factor by which pauses between retries and timer runs are shortened: a minute on Azure takes a second here. */
const SPEED_UP = 60;
const SETTLE_POLL_MS = 100;

/** The deployment to imitate, and how to run it. */
export interface LocalHostOptions extends Partial<Omit<DeploymentConfig, "account">>, UserFilePaths {
  /** App settings to add to those that every deployment has. */
  readonly appSettings?: Readonly<Record<string, string>>;
  /** The number of worker processes, each like one instance on Azure. @default 1 */
  readonly instances?: number;
  /** Whether timers fire by themselves. @default false */
  readonly timers?: boolean;
  /** Returns true to drop the event for a blob, so that tests can imitate an event that Event Grid loses. */
  readonly losesEvent?: (blob: string) => boolean;
  readonly onLog?: (entry: LogEntry) => void;
}

/** A local deployment: Azurite, worker processes that run the functions, and the triggers that invoke them. */
export class LocalHost {
  azurite!: Azurite;
  storage!: AzureStorage;
  appSettings!: Record<string, string>;
  functions: readonly FunctionMetadata[] = [];
  workers: readonly Worker[] = [];
  /** Rejects if the host cannot go on. */
  readonly failure: Promise<never>;

  readonly #stopping = new AbortController();
  #fail!: (error: unknown) => void;
  #package: FunctionPackage | undefined;
  #eventsInFlight = 0;
  #messagesSent = 0;

  constructor(private readonly options: LocalHostOptions = {}) {
    this.failure = new Promise((_, reject) => (this.#fail = reject));
    this.failure.catch(() => {});
  }

  /** Starts Azurite, the workers and the triggers. Call `stop` afterwards, even if this method fails. */
  async start(): Promise<void> {
    const { instances = 1, watch = [], settings = {}, rollupDelaySeconds = 1 } = this.options;
    this.#package = await preparePackage(this.options);
    const packageFolder = this.#package.folder;
    const config = readHostConfig(packageFolder);

    this.azurite = await startAzurite();
    this.#inBackground(this.azurite.failure);
    this.storage = openStorage(this.azurite, rollupDelaySeconds);
    const deployment = { account: ACCOUNT, watch, settings, rollupDelaySeconds };
    this.appSettings = { ...appSettingsFor(this.azurite, deployment), ...this.options.appSettings };

    const workerOptions = { ...config, packageFolder, appSettings: this.appSettings, onLog: this.#log.bind(this) };
    this.workers = Array.from({ length: instances }, () => new Worker(workerOptions));
    await Promise.all([createResources(this.azurite), ...this.workers.map((worker) => worker.start())]);
    this.functions = await this.workers[0]!.start();

    this.azurite.onRequest((request) => this.#onStorageRequest(request));
    for (const { name, bindings } of this.functions) {
      for (const binding of Object.values(bindings)) this.#bind(name, binding, config);
    }
  }

  /** Uploads a local file to the `logs` container, as the blob `name`. */
  upload(name: string, path: string): Promise<unknown> {
    const container = this.azurite.blobs.getContainerClient(CONTAINERS.logs);
    return uploadFile(container, name, { path, size: statSync(path).size });
  }

  /** Runs a timer function now. */
  async fire(functionName: string): Promise<void> {
    const input = { json: JSON.stringify({ Schedule: {}, ScheduleStatus: null, IsPastDue: false }) };
    const failure = await this.workers[0]!.invoke({ functionName, input, triggerMetadata: {} });
    if (failure !== undefined) this.#log({ level: "error", text: `${functionName} failed: ${failure}` });
  }

  /** Waits until every event has been delivered and the queues are empty, or for `timeoutMs` at most. */
  async settled(timeoutMs = Infinity): Promise<void> {
    const deadline = Date.now() + timeoutMs;
    // A message stays in its queue until its function has finished, but work can move from one queue to another while
    // they are counted. So require two quiet rounds in a row, in which no message was sent.
    for (let quietRounds = 0; quietRounds < 2 && Date.now() < deadline;) {
      const sentBefore = this.#messagesSent;
      await Promise.race([sleep(SETTLE_POLL_MS), this.failure]);
      const isBusy = this.workers.some((worker) => worker.isBusy);
      const isEmpty = !isBusy && (await this.#countMessages(Object.values(QUEUES))) === 0;
      const isQuiet = isEmpty && this.#eventsInFlight === 0 && this.#messagesSent === sentBefore;
      quietRounds = isQuiet ? quietRounds + 1 : 0;
    }
  }

  /** Returns the number of messages in the poison queues, where messages go that kept failing. */
  countPoisoned(): Promise<number> {
    return this.#countMessages(Object.values(QUEUES).map(poisonQueueOf));
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.workers.map((worker) => worker.stop()), this.azurite?.stop()]);
    this.#package?.discard();
  }

  /** Starts the trigger that a function's binding declares: a queue listener or a timer. */
  #bind(functionName: string, { type, queueName, schedule }: Binding, config: HostConfig): void {
    if (type === "queueTrigger") return this.#listen(functionName, queueName!, config);
    if (type !== "timerTrigger") throw new Error(`The local host has no ${type} binding.`);
    const periodMs = (periodSecondsOf(schedule!) * 1000) / SPEED_UP;
    if (this.options.timers) this.#inBackground(this.#repeat(functionName, periodMs));
  }

  #listen(functionName: string, queueName: string, config: HostConfig): void {
    const trigger = {
      queue: this.azurite.queues.getQueueClient(queueName),
      poisonQueue: this.azurite.queues.getQueueClient(poisonQueueOf(queueName)),
      config: { ...config, retryPauseSeconds: Math.ceil(config.retryPauseSeconds / SPEED_UP) },
      onPoison: (reason: string) =>
        this.#log({ level: "error", text: `A message went to ${poisonQueueOf(queueName)}: ${reason}` }),
    };
    const { signal } = this.#stopping;
    for (const worker of this.workers) {
      for (let slot = 0; slot < config.concurrency; slot++) {
        this.#inBackground(listen({ ...trigger, invoke: (call) => worker.invoke({ ...call, functionName }) }, signal));
      }
    }
  }

  async #repeat(functionName: string, periodMs: number): Promise<never> {
    for (;;) {
      await sleep(periodMs, undefined, { signal: this.#stopping.signal });
      await this.fire(functionName);
    }
  }

  /**
   * Counts queue messages, and sends a BlobCreated event to the ingest queue for each new blob in a watched container.
   */
  #onStorageRequest(request: ServedRequest): void {
    if (request.service === "queue" && request.method === "POST") this.#messagesSent++;
    const creation = creationBy(request);
    if (!creation || this.options.losesEvent?.(creation.blob)) return;
    const { container } = creation;
    if (container !== CONTAINERS.logs && !this.options.watch?.some((entry) => entry.container === container)) return;
    this.#eventsInFlight++;
    const delivery = this.storage.ingestQueue.send(blobCreatedEvent(creation, this.azurite.blobs.url));
    this.#inBackground(delivery.then(() => this.#eventsInFlight--));
  }

  async #countMessages(queueNames: string[]): Promise<number> {
    let count = 0;
    for (const name of queueNames) {
      count += (await this.azurite.queues.getQueueClient(name).getProperties()).approximateMessagesCount ?? 0;
    }
    return count;
  }

  #log(entry: LogEntry): void {
    if (!this.#stopping.signal.aborted) this.options.onLog?.(entry);
  }

  /** Lets `work` run without being awaited. If it fails before `stop` is called, `failure` rejects. */
  #inBackground(work: Promise<unknown>): void {
    work.catch((error) => this.#stopping.signal.aborted || this.#fail(error));
  }
}
