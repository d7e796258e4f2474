// Opens the containers and queues of a deployment's storage account, for the Azure functions and the command line.
import type { TokenCredential } from "@azure/identity";
import { BlobServiceClient } from "@azure/storage-blob";
import { QueueServiceClient } from "@azure/storage-queue";
import { CONTAINERS, QUEUES, ROLLUP_DELAY_SECONDS, type WatchedContainer } from "../../base/deployment.js";
import { BlobStore } from "./blob-store.js";
import { StorageQueue } from "./storage-queue.js";

/** How to reach a storage account: by a connection string, or by its URL and a credential. */
export type Connection =
  | { readonly connectionString: string }
  | {
      /** The blob endpoint, such as `https://example.blob.core.windows.net`. */
      readonly accountUrl: string;
      /** The queue endpoint. By default it is the blob endpoint with `queue` in place of `blob`. */
      readonly queueUrl?: string | undefined;
      /** The credential, which is left out when the URL carries a shared access signature. */
      readonly credential?: TokenCredential | undefined;
    };

const CLIENT_OPTIONS = { retryOptions: { maxTries: 5, retryDelayInMs: 400 } };

/** The containers and queues of one pipeline's storage account. It is the pipeline's `Storage`. */
export interface AzureStorage {
  readonly logs: BlobStore;
  readonly results: BlobStore;
  readonly state: BlobStore;
  readonly ingestQueue: StorageQueue;
  readonly rollupQueue: StorageQueue;
  readonly now: () => number;
  readonly rollupDelaySeconds: number;
  /** Opens a queue of this account by its name. */
  readonly queue: (name: string) => StorageQueue;
  /** Opens a container of this account, or of another that accepts the same token credential. */
  readonly container: (location: Pick<WatchedContainer, "container" | "blobEndpoint">) => BlobStore;
}

/**
 * Creates the clients for an account. It makes no request, so a wrong account or a missing role shows at the first use.
 */
export function openStorage(connection: Connection, rollupDelaySeconds = ROLLUP_DELAY_SECONDS): AzureStorage {
  const blobs = blobServiceOf(connection);
  let queues: QueueServiceClient | undefined;

  const queue: AzureStorage["queue"] = (name) =>
    new StorageQueue(() => (queues ??= queueServiceOf(connection)).getQueueClient(name));
  const container: AzureStorage["container"] = ({ container, blobEndpoint }) => {
    const credential = "credential" in connection ? connection.credential : undefined;
    const service = blobEndpoint ? blobServiceOf({ accountUrl: blobEndpoint, credential }) : blobs;
    return new BlobStore(service.getContainerClient(container));
  };

  return {
    logs: container({ container: CONTAINERS.logs }),
    results: container({ container: CONTAINERS.results }),
    state: container({ container: CONTAINERS.state }),
    ingestQueue: queue(QUEUES.ingest),
    rollupQueue: queue(QUEUES.rollup),
    now: Date.now,
    rollupDelaySeconds,
    queue,
    container,
  };
}

function blobServiceOf(connection: Connection): BlobServiceClient {
  if ("accountUrl" in connection) {
    return new BlobServiceClient(endpointOf(connection.accountUrl).href, connection.credential, CLIENT_OPTIONS);
  }
  try {
    return BlobServiceClient.fromConnectionString(connection.connectionString, CLIENT_OPTIONS);
  } catch (cause) {
    const message = "The storage connection string is not valid. It needs an account name and key, or a SAS.";
    throw new Error(message, { cause });
  }
}

function queueServiceOf(connection: Connection): QueueServiceClient {
  if ("connectionString" in connection) {
    try {
      return QueueServiceClient.fromConnectionString(connection.connectionString, CLIENT_OPTIONS);
    } catch (cause) {
      throw new Error("The storage connection string has no QueueEndpoint.", { cause });
    }
  }
  const url = endpointOf(connection.queueUrl ?? connection.accountUrl);
  if (!connection.queueUrl) {
    if (!url.hostname.includes(".blob.")) {
      throw new Error(`The queue endpoint cannot be told from ${url.origin}. Use a connection string.`);
    }
    url.hostname = url.hostname.replace(".blob.", ".queue.");
  }
  return new QueueServiceClient(url.href, connection.credential, CLIENT_OPTIONS);
}

/** Drops the container from a URL that was copied with one. An emulator's path names the account, and stays. */
function endpointOf(accountUrl: string): URL {
  if (!URL.canParse(accountUrl)) throw new Error("The storage account URL is not a valid URL.");
  const url = new URL(accountUrl);
  if (url.hostname.includes(".blob.")) url.pathname = "/";
  return url;
}
