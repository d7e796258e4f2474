// The interfaces through which the pipeline reaches storage and queues. Azure Blob Storage, a local folder and memory
// each implement them. docs/storage.md explains how the pipeline relies on their rules.

/** What is known of a blob without reading it. */
export interface BlobInfo {
  readonly name: string;
  /**
   * The blob's version, such as an ETag. It is opaque, changes with every write, and never returns to an earlier value.
   */
  readonly version: string;
  readonly size: number;
  /**
   * Set for a blob in the archive tier. It cannot be read until its tier changes, which leaves its version as it is.
   */
  readonly isArchived?: boolean;
  /** An append blob's creation time, which stays the same while it grows. No other blob has one. */
  readonly appendId?: string | undefined;
  /** Set for a local file that another program may append to. `stream` then tolerates growth instead of throwing. */
  readonly mayGrow?: boolean;
  /** The cursor at which a listing goes on. Only the last blob of a page has one, and only if more pages follow. */
  readonly next?: string;
}

/** Whether a blob still holds the bytes that it had when it was `seen`: it is unchanged, or has only been appended to. */
export function stillHolds(current: Omit<BlobInfo, "name"> | undefined, seen: BlobInfo): boolean {
  if (current?.version === seen.version) return true;
  return current?.appendId !== undefined && current.appendId === seen.appendId && current.size >= seen.size;
}

/** The version that a blob must have for a write to go ahead; `null` means that it must not exist. */
export type Expected = string | null;

/** A store that logs can be read from. */
export interface ReadableStore {
  /** Looks up a blob, and returns undefined if it does not exist. */
  stat(name: string): Promise<BlobInfo | undefined>;

  /**
   * Lists every blob whose name starts with `prefix`, in no promised order. `from` is the `next` of an earlier listing.
   */
  list(prefix: string, from?: string): AsyncIterable<BlobInfo>;

  /**
   * Streams the bytes from `start` up to, and not including, `end`. The caller may keep the chunks.
   * An append blob may grow meanwhile, and is then read up to `blob.size` at most.
   * @throws ConflictError if the blob is gone, or has changed in any other way.
   */
  stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array>;
}

/**
 * A container of blobs that can be read and written. The pipeline's safety rests on these rules alone; `test/store`
 * checks them for every store.
 */
export interface Store extends ReadableStore {
  /** Reads a whole blob, with the version that those bytes belong to. Returns undefined if it does not exist. */
  read(name: string): Promise<{ bytes: Uint8Array; version: string } | undefined>;

  /**
   * Replaces a blob in one step, and returns its new version.
   * @throws ConflictError if `expected` is given and does not hold.
   */
  write(name: string, bytes: Uint8Array, expected?: Expected): Promise<string>;

  /** Deletes a blob. Does nothing if it is gone, or if `expected` is given and is not its version. */
  remove(name: string, expected?: string): Promise<void>;

  /**
   * Stores a non-empty block for the blob `name` where no reader sees it, and returns the block's unique id.
   * The block may be lost once that blob is published, written or deleted, and after a week.
   */
  stage(name: string, bytes: Uint8Array): Promise<string>;

  /**
   * Replaces a blob, in one step, with staged blocks, and returns its new version. Blocks that were published before
   * cannot be published again once the blob has been replaced or deleted.
   * @throws ConflictError if `expected` does not hold, or a block is lost.
   */
  publish(name: string, blocks: readonly string[], expected: Expected): Promise<string>;
}

/** The sending side of a queue. Messages arrive at least once, in any order. */
export interface Queue {
  /** Sends a message, which stays hidden for at least `delaySeconds`, and does not expire. */
  send(message: object, delaySeconds?: number): Promise<void>;
}

/**
 * The error for a blob that was not in the state that the caller relied on. The cause may be the caller's own write, if
 * that succeeded, but its response was lost and the request was retried.
 */
export class ConflictError extends Error {
  override name = "ConflictError";

  constructor(blob: string, options?: ErrorOptions) {
    super(`${blob} changed while it was in use`, options);
  }
}

/** The error that is thrown at the end of a listing which had to leave out some containers. */
export class IncompleteListingError extends Error {
  override name = "IncompleteListingError";

  /** @param reasons Why each container was left out, by the prefix that the names of its sources share. */
  constructor(readonly reasons: ReadonlyMap<string, string>) {
    super([...reasons.values()].join("; "));
  }
}
