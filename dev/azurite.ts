// Starts Azurite, the Azure Storage emulator, as a child process, for `npm start`, the tests and the benchmarks.
import { type ChildProcess, fork } from "node:child_process";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { BlobServiceClient } from "@azure/storage-blob";
import { QueueServiceClient } from "@azure/storage-queue";
import { endProcess } from "../cli/processes.js";

/** The emulator's built-in account. Its key is the same everywhere, and is printed in Azurite's manual. */
export const ACCOUNT = "devstoreaccount1";
const ACCOUNT_KEY = "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==";

const LOOPBACK = "127.0.0.1";
const ARGUMENTS = [
  ...["blob", "queue", "table"].flatMap((service) => [`--${service}Host`, LOOPBACK, `--${service}Port`, "0"]),
  // By default Azurite closes an idle connection after five seconds, just as a busy client may be reusing it.
  ...["--blobKeepAliveTimeout", "3600", "--queueKeepAliveTimeout", "3600"],
  ...["--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck", "--silent"],
];

/** A request that Azurite has answered. */
export interface ServedRequest {
  readonly service: "blob" | "queue";
  readonly method: string;
  /** The path and query, as sent. */
  readonly url: string;
  readonly status: number;
}

/** A running emulator, with clients for its blob and queue services. */
export interface Azurite {
  readonly connectionString: string;
  readonly blobs: BlobServiceClient;
  readonly queues: QueueServiceClient;
  /** Rejects if Azurite ends before `stop` is called. */
  readonly failure: Promise<never>;
  /** Calls the listener for each request that Azurite has answered. Returns a function that removes the listener. */
  onRequest(listener: (request: ServedRequest) => void): () => void;
  stop(): Promise<void>;
}

/** Starts the storage emulator on free loopback ports. It keeps its data in memory, and ends when this process does. */
export async function startAzurite(): Promise<Azurite> {
  // The SDK would otherwise send loopback requests to a configured proxy.
  process.env.NO_PROXY = [process.env.NO_PROXY ?? process.env.no_proxy, LOOPBACK].filter(Boolean).join(",");

  const child = fork(createRequire(import.meta.url).resolve("azurite/dist/src/azurite.js"), ARGUMENTS, {
    cwd: tmpdir(),
    env: { ...process.env, AZURITE_ACCOUNTS: undefined, AZURITE_DB: undefined },
    execArgv: ["--no-deprecation", "--import", new URL("azurite-preload.mjs", import.meta.url).href],
    stdio: ["ignore", "pipe", "pipe", "ipc"],
  });
  const failure = watchForFailure(child);
  const ports = await Promise.race([waitForPorts(child), failure]);
  const connectionString = [
    "DefaultEndpointsProtocol=http",
    `AccountName=${ACCOUNT}`,
    `AccountKey=${ACCOUNT_KEY}`,
    `BlobEndpoint=http://${LOOPBACK}:${ports.blob}/${ACCOUNT}`,
    `QueueEndpoint=http://${LOOPBACK}:${ports.queue}/${ACCOUNT}`,
  ].join(";");

  return {
    connectionString,
    blobs: BlobServiceClient.fromConnectionString(connectionString),
    queues: QueueServiceClient.fromConnectionString(connectionString),
    failure,
    onRequest(listener) {
      const relay = ({ port, ...request }: Omit<ServedRequest, "service"> & { port: number }): void =>
        listener({ ...request, service: port === ports.queue ? "queue" : "blob" });
      child.on("message", relay);
      return () => child.off("message", relay);
    },
    stop: () => endProcess(child),
  };
}

/** Resolves to the ports of the blob and queue services, once Azurite has printed them. */
function waitForPorts(child: ChildProcess): Promise<{ blob: number; queue: number }> {
  return new Promise((resolve) => {
    let output = "";
    child.stdout!.on("data", (chunk) => {
      output += String(chunk);
      const [blob, queue] = [...output.matchAll(/listening at \S+:(\d+)\s/g)].map((match) => Number(match[1]));
      if (blob && queue) resolve({ blob, queue });
    });
  });
}

/**
 * Returns a promise that rejects, with the end of Azurite's error output, if the process ends without being stopped.
 */
function watchForFailure(child: ChildProcess): Promise<never> {
  let errorOutput = "";
  child.stderr!.on("data", (chunk) => (errorOutput = (errorOutput + String(chunk)).slice(-2000)));
  const failure = new Promise<never>((_, reject) => {
    child.on("error", reject);
    child.on("close", (code, signal) => {
      if (!child.killed) reject(new Error(`Azurite ended (${signal ?? `status ${code}`}). ${errorOutput}`.trim()));
    });
  });
  // Without a handler, a rejection that nobody awaits would end the process.
  failure.catch(() => {});
  return failure;
}
