// Implements the `Store` interface of ../store.ts on Azure Blob Storage. A blob's version is its ETag, and staging and
// publishing are the service's Put Block and Put Block List.
import { randomUUID } from "node:crypto";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type {
  BlobDownloadResponseParsed,
  BlobRequestConditions,
  BlockBlobClient,
  BlockBlobUploadOptions,
  ContainerClient,
} from "@azure/storage-blob";
import { asBuffer } from "../../base/bytes.js";
import { type BlobInfo, ConflictError, type Expected, stillHolds, type Store } from "../store.js";
import { checkBlobName } from "./blob-name.js";
import { contentTypeOf } from "./content-types.js";
import { codeOf, StorageError } from "./errors.js";

/**
 * The error codes that become a ConflictError. HTTP statuses are too coarse: a leased or archived blob gives the same
 * ones, and callers would retry it in vain as a conflict.
 */
const CONFLICTS = new Set(["ConditionNotMet", "BlobAlreadyExists", "BlobNotFound", "InvalidBlockList", "InvalidRange"]);
/** The limit on consecutive interrupted downloads of one blob. */
const MAX_FAILED_DOWNLOADS = 3;

/** A store in one container of Azure Blob Storage. */
export class BlobStore implements Store {
  constructor(private readonly container: ContainerClient) {}

  async stat(name: string): Promise<BlobInfo | undefined> {
    const found = await unlessConflict(this.#call("look up", name, (blob) => blob.getProperties()));
    return found && describe(name, found, found.metadata);
  }

  async *list(prefix: string, from?: string): AsyncIterable<BlobInfo> {
    try {
      const pages = this.container.listBlobsFlat({ prefix, includeMetadata: true }).byPage({ continuationToken: from });
      for await (const { segment, continuationToken: next } of pages) {
        const blobs = segment.blobItems.flatMap((item) => describe(item.name, item.properties, item.metadata) ?? []);
        yield* next && blobs.length > 0 ? blobs.with(-1, { ...blobs.at(-1)!, next }) : blobs;
      }
    } catch (error) {
      throw new StorageError(`list the container ${this.container.containerName}`, error);
    }
  }

  async *stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    const { name, size } = blob;
    const stop = Math.min(end, size);
    // An empty range is not downloaded, since the SDK takes a count of zero for the whole blob. Only check that the
    // blob has not changed.
    if (start >= stop && !stillHolds(await this.stat(name), blob)) throw new ConflictError(name);

    // If a download breaks off, request the remaining bytes. That request throws if the blob has changed meanwhile.
    for (let at = start, failuresInARow = 0; at < stop;) {
      const response = await this.#downloadRange(blob, at, stop - at);
      try {
        for await (const chunk of response.readableStreamBody as AsyncIterable<Buffer>) {
          at += chunk.length;
          failuresInARow = 0;
          yield chunk;
        }
        return;
      } catch (error) {
        if (++failuresInARow > MAX_FAILED_DOWNLOADS) throw new StorageError(`read ${this.#pathOf(name)}`, error);
      }
    }
  }

  async read(name: string): Promise<{ bytes: Uint8Array; version: string } | undefined> {
    for (let tries = 1; ; tries++) {
      const download = this.#call("read", name, (blob) => blob.download(0, undefined, { maxRetryRequests: 0 }));
      const response = await unlessConflict(download);
      if (!response) return undefined;
      try {
        return { bytes: await buffer(response.readableStreamBody!), version: versionOf(response) };
      } catch (error) {
        if (tries === MAX_FAILED_DOWNLOADS) throw new StorageError(`read ${this.#pathOf(name)}`, error);
      }
    }
  }

  async write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string> {
    const options = writeOptions(name, expected);
    try {
      return versionOf(await this.#call("write", name, (blob) => blob.upload(asBuffer(bytes), bytes.length, options)));
    } catch (error) {
      if (!(error instanceof ConflictError) || expected !== null || (await this.stat(name))) throw error;
      // Azurite, the storage emulator, refuses to create a blob whose name has staged blocks, unless it is created from
      // blocks too.
      return this.publish(name, bytes.length > 0 ? [await this.stage(name, bytes)] : [], null);
    }
  }

  async remove(name: string, expected?: string): Promise<void> {
    const options = { conditions: conditionsFor(expected), deleteSnapshots: "include" } as const;
    await unlessConflict(this.#call("delete", name, (blob) => blob.delete(options)));
  }

  async stage(name: string, bytes: Uint8Array): Promise<string> {
    // Azure requires a blob's block ids to be valid Base64 and of equal length. Any 32 hexadecimal digits are both.
    const id = randomUUID().replaceAll("-", "");
    await this.#call("write", name, (blob) => blob.stageBlock(id, asBuffer(bytes), bytes.length));
    return id;
  }

  async publish(name: string, blocks: readonly string[], expected: Expected): Promise<string> {
    const options = writeOptions(name, expected);
    return versionOf(await this.#call("write", name, (blob) => blob.commitBlockList([...blocks], options)));
  }

  /**
   * Starts a download. It is conditional on the ETag, except for an append blob, whose ETag changes with each append.
   * For that, the response must show the same creation time, and a size that has not shrunk.
   */
  async #downloadRange(blob: BlobInfo, offset: number, count: number): Promise<BlobDownloadResponseParsed> {
    const { name, version, appendId } = blob;
    const options = { conditions: appendId === undefined ? conditionsFor(version) : {}, maxRetryRequests: 0 };
    const response = await this.#call("read", name, (client) => client.download(offset, count, options));
    if (appendId === undefined || versionOf(response) === version) return response;

    const { etag, blobType, createdOn, contentRange } = response;
    // The header reads "bytes 0-99/1234", and ends with the size of the whole blob.
    const contentLength = Number(contentRange?.split("/")[1]);
    let isIntact = false;
    try {
      const current = createdOn
        ? describe(name, { etag, blobType, createdOn, contentLength }, undefined)
        : await this.stat(name);
      isIntact = stillHolds(current, blob);
    } finally {
      // An unread body would keep its connection open.
      if (!isIntact) (response.readableStreamBody as Readable).on("error", () => {}).destroy();
    }
    if (!isIntact) throw new ConflictError(name);
    return response;
  }

  async #call<T>(verb: string, name: string, request: (blob: BlockBlobClient) => Promise<T>): Promise<T> {
    checkBlobName(name);
    try {
      return await request(this.container.getBlockBlobClient(name));
    } catch (cause) {
      if (CONFLICTS.has(codeOf(cause) ?? "")) throw new ConflictError(name, { cause });
      throw new StorageError(`${verb} ${this.#pathOf(name)}`, cause);
    }
  }

  #pathOf(name: string): string {
    return `${this.container.containerName}/${name}`;
  }
}

/**
 * Converts a blob's properties to a `BlobInfo`. Returns undefined for the placeholder of a folder, which hierarchical
 * accounts and some tools keep as an empty blob.
 */
function describe(
  name: string,
  properties: { etag?: string; contentLength?: number; accessTier?: string; blobType?: string; createdOn?: Date },
  metadata: Record<string, string> | undefined,
): BlobInfo | undefined {
  const size = properties.contentLength ?? 0;
  if (size === 0 && (name.endsWith("/") || metadata?.hdi_isfolder === "true")) return undefined;
  const { accessTier, blobType, createdOn } = properties;
  return {
    name,
    version: versionOf(properties),
    size,
    ...(accessTier === "Archive" && { isArchived: true }),
    ...(blobType === "AppendBlob" && { appendId: String(createdOn?.getTime()) }),
  };
}

/** Returns the ETag without quotes, since Azure quotes it in headers and not in listings. */
const versionOf = ({ etag }: { etag?: string }): string => etag!.replaceAll('"', "");

function conditionsFor(expected: Expected | undefined): BlobRequestConditions {
  if (expected === undefined) return {};
  return expected === null ? { ifNoneMatch: "*" } : { ifMatch: `"${expected}"` };
}

function writeOptions(name: string, expected: Expected | undefined): BlockBlobUploadOptions {
  return { conditions: conditionsFor(expected), blobHTTPHeaders: { blobContentType: contentTypeOf(name) } };
}

/** Awaits a request, and returns undefined if its blob is missing or its condition failed. */
async function unlessConflict<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (error instanceof ConflictError) return undefined;
    throw error;
  }
}
