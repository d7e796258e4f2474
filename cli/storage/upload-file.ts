// A blob's name is its source's name, so replacing another file's blob would withdraw that file's results.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { hostname } from "node:os";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { BlobGetPropertiesResponse, BlockBlobClient, ContainerClient } from "@azure/storage-blob";
import { checkBlobName } from "../../shared/store/azure/blob-name.js";
import { codeOf, StorageError } from "../../shared/store/azure/errors.js";

const BLOCK_BYTES = 8 << 20;
const BLOCKS_AT_ONCE = 4;
/** The blob's metadata: hashes of the machine and path that it came from, and of its contents. */
const ORIGIN = "logsluice_origin";
const CONTENTS = "logsluice_sha256";

interface LocalFile {
  readonly path: string;
  /** Only this many bytes are sent. What a live log gains meanwhile is left to the next upload. */
  readonly size: number;
}

/** Every other file would fail in the same way. */
export class AccountError extends StorageError {}

/** @returns false if the blob holds the same bytes already. */
export async function uploadFile(
  container: ContainerClient,
  name: string,
  file: LocalFile,
  { overwrite, onProgress }: { overwrite?: boolean; onProgress?: (bytesSent: number) => void } = {},
): Promise<boolean> {
  checkBlobName(name);
  const blob = container.getBlockBlobClient(name);
  const stored = await propertiesOf(blob);
  const metadata = {
    [ORIGIN]: await hashOf([hostname(), "\0", file.path]),
    [CONTENTS]: await hashOf(bytesOf(file.path, file.size)),
  };

  if (stored) {
    const storedSize = stored.contentLength!;
    if (storedSize === file.size && (await contentsHashOf(blob, stored)) === metadata[CONTENTS]) return false;
    const hasGrown = async (): Promise<boolean> =>
      storedSize < file.size && (await contentsHashOf(blob, stored)) === (await hashOf(bytesOf(file.path, storedSize)));
    if (!overwrite && stored.metadata?.[ORIGIN] !== metadata[ORIGIN] && !(await hasGrown())) {
      throw new Error(`the blob ${name} came from another file. Keep both with --prefix, or give --overwrite.`);
    }
  }

  const options = {
    metadata,
    conditions: stored ? { ifMatch: stored.etag } : { ifNoneMatch: "*" },
    onProgress: ({ loadedBytes }: { loadedBytes: number }) => onProgress?.(loadedBytes),
  };
  try {
    const bytes = bytesOf(file.path, file.size);
    if (file.size > BLOCK_BYTES) await blob.uploadStream(bytes, BLOCK_BYTES, BLOCKS_AT_ONCE, options);
    else await blob.uploadData(await buffer(bytes), options);
  } catch (error) {
    throw new StorageError(`upload ${name}`, error);
  }
  return true;
}

async function propertiesOf(blob: BlockBlobClient): Promise<BlobGetPropertiesResponse | undefined> {
  try {
    return await blob.getProperties();
  } catch (error) {
    if (codeOf(error) === "BlobNotFound") return undefined;
    throw new AccountError(`use the container ${blob.containerName}`, error);
  }
}

/** A blob that another tool wrote has no hash in its metadata, and has to be downloaded. */
async function contentsHashOf(blob: BlockBlobClient, { metadata }: BlobGetPropertiesResponse): Promise<string> {
  return metadata?.[CONTENTS] ?? hashOf((await blob.download()).readableStreamBody!);
}

function bytesOf(path: string, length: number): Readable {
  return length === 0 ? Readable.from([]) : createReadStream(path, { end: length - 1, highWaterMark: 1 << 20 });
}

async function hashOf(chunks: AsyncIterable<string | Buffer> | Iterable<string>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}
