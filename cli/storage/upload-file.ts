// Uploads one log file to a blob, for `logsluice upload`. The pipeline can take new contents under an existing name for
// a correction, so overwriting the blob of a different file could remove that file's rows from the results. Hashes in
// the metadata guard against that.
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
/** The metadata key for the hash of the machine name and path that a blob was uploaded from. */
const ORIGIN_KEY = "logsluice_origin";
/** The metadata key for the hash of a blob's contents. */
const CONTENTS_KEY = "logsluice_sha256";

interface LocalFile {
  readonly path: string;
  /** The number of bytes to send. Lines that are appended to the file meanwhile are left for the next upload. */
  readonly size: number;
}

/** A failure to use the account or container. The command stops, since every other file would fail in the same way. */
export class AccountError extends StorageError {}

/**
 * Uploads a file as the blob `name`. An existing blob is replaced only if it came from the same machine and path, if
 * the file starts with the blob's contents, or if `overwrite` is set.
 * @returns false if the blob holds the same bytes already.
 */
export async function uploadFile(
  container: ContainerClient,
  name: string,
  file: LocalFile,
  { overwrite, onProgress }: { overwrite?: boolean; onProgress?: (bytesSent: number) => void } = {},
): Promise<boolean> {
  checkBlobName(name);
  const blob = container.getBlockBlobClient(name);
  const stored = await readProperties(blob);
  const metadata = {
    [ORIGIN_KEY]: await sha256Hex([hostname(), "\0", file.path]),
    [CONTENTS_KEY]: await sha256Hex(streamFirstBytes(file.path, file.size)),
  };

  if (stored) {
    const storedSize = stored.contentLength!;
    if (storedSize === file.size && (await readContentsHash(blob, stored)) === metadata[CONTENTS_KEY]) return false;
    const hasGrown = async (): Promise<boolean> =>
      storedSize < file.size &&
      (await readContentsHash(blob, stored)) === (await sha256Hex(streamFirstBytes(file.path, storedSize)));
    if (!overwrite && stored.metadata?.[ORIGIN_KEY] !== metadata[ORIGIN_KEY] && !(await hasGrown())) {
      throw new Error(`the blob ${name} came from another file. Keep both with --prefix, or give --overwrite.`);
    }
  }

  const options = {
    metadata,
    conditions: stored ? { ifMatch: stored.etag } : { ifNoneMatch: "*" },
    onProgress: ({ loadedBytes }: { loadedBytes: number }) => onProgress?.(loadedBytes),
  };
  try {
    const bytes = streamFirstBytes(file.path, file.size);
    if (file.size > BLOCK_BYTES) await blob.uploadStream(bytes, BLOCK_BYTES, BLOCKS_AT_ONCE, options);
    else await blob.uploadData(await buffer(bytes), options);
  } catch (error) {
    throw new StorageError(`upload ${name}`, error);
  }
  return true;
}

/** Reads a blob's size, ETag and metadata. Returns undefined if the blob does not exist. */
async function readProperties(blob: BlockBlobClient): Promise<BlobGetPropertiesResponse | undefined> {
  try {
    return await blob.getProperties();
  } catch (error) {
    if (codeOf(error) === "BlobNotFound") return undefined;
    throw new AccountError(`use the container ${blob.containerName}`, error);
  }
}

/** Returns the SHA-256 of a blob. A blob that another tool wrote has none in its metadata, and is downloaded. */
async function readContentsHash(blob: BlockBlobClient, { metadata }: BlobGetPropertiesResponse): Promise<string> {
  return metadata?.[CONTENTS_KEY] ?? sha256Hex((await blob.download()).readableStreamBody!);
}

function streamFirstBytes(path: string, length: number): Readable {
  return length === 0 ? Readable.from([]) : createReadStream(path, { end: length - 1, highWaterMark: 1 << 20 });
}

async function sha256Hex(chunks: AsyncIterable<string | Buffer> | Iterable<string>): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest("hex");
}
