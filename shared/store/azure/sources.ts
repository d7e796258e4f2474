// Presents all the logs of a deployment as one readable store: the blobs in its own `logs` container, and those in the
// containers that it watches. Each such blob is called a source, and the Azure functions read all of them through this
// store.
import { CONTAINERS, type DeploymentConfig } from "../../base/deployment.js";
import { type BlobInfo, IncompleteListingError, type ReadableStore } from "../store.js";
import { BlobNameError } from "./blob-name.js";
import { codeOf } from "./errors.js";
import type { AzureStorage } from "./storage.js";

/** Where a blob lies in Azure. */
export interface BlobAddress {
  readonly account: string;
  readonly container: string;
  readonly blob: string;
}

/** A container that holds sources. */
interface Origin {
  readonly account: string;
  readonly container: string;
  /** The watched name prefixes. None starts with another, so no blob is listed twice. */
  readonly prefixes: readonly string[];
  readonly store: ReadableStore;
}

/**
 * The position at which a listing resumes: the container and prefix (`place`), that container's own cursor (`next`),
 * and the errors of the containers that could not be listed so far (`reasons`).
 */
interface Cursor {
  readonly place: string;
  readonly next: string;
  readonly reasons: [string, string][];
}

/**
 * Returns the source name of a blob in `logs`. A leading `@` is doubled, since a single one marks a watched container.
 */
export const sourceOfLog = (blob: string): string => (blob.startsWith("@") ? `@${blob}` : blob);

/**
 * The blobs in `logs` and in the watched containers, as one store.
 * A blob in `logs` goes by its own name, and a watched one by `@account/container/blob`.
 */
export class BlobSources implements ReadableStore {
  readonly #logs: Origin;
  readonly #origins: Origin[];

  constructor(
    storage: Pick<AzureStorage, "container">,
    { account, watch }: Pick<DeploymentConfig, "account" | "watch">,
  ) {
    const wanted = [{ account, container: CONTAINERS.logs }, ...watch] as typeof watch;
    const isSame = (a: Omit<BlobAddress, "blob">) => (b: Omit<BlobAddress, "blob">) =>
      a.account === b.account && a.container === b.container;

    this.#origins = wanted
      .filter((entry, index) => wanted.findIndex(isSame(entry)) === index)
      .map((entry) => ({
        account: entry.account,
        container: entry.container,
        prefixes: widest(wanted.filter(isSame(entry)).map(({ prefix }) => prefix ?? "")),
        store: storage.container(entry.account === account ? { container: entry.container } : entry),
      }));
    this.#logs = this.#origins[0]!;
  }

  /** Returns the source name of a blob, or undefined if it is not watched. */
  nameOf(address: BlobAddress): string | undefined {
    const origin = this.#originOf(address);
    return origin && this.#nameIn(origin, address.blob);
  }

  async stat(source: string): Promise<BlobInfo | undefined> {
    const place = this.#locate(source);
    if (!place) return undefined;
    try {
      const blob = await place.store.stat(place.blob);
      return blob && { ...blob, name: source };
    } catch (error) {
      if (isMissingContainer(error)) return undefined;
      if (!(error instanceof BlobNameError)) throw error;
      // The name cannot be put in a URL, so find the blob in a listing. The caller then has its version, and can record
      // that this version failed instead of treating the blob as deleted.
      for await (const blob of this.list(source.replace(/[\\\p{Surrogate}].*/su, ""))) {
        if (blob.name === source) return blob;
      }
      return undefined;
    }
  }

  /**
   * Lists the sources in all containers. If one cannot be listed, the others are still listed, and
   * IncompleteListingError is thrown at the end.
   */
  async *list(prefix: string, from?: string): AsyncIterable<BlobInfo> {
    const places = this.#origins.flatMap((origin) =>
      this.#blobPrefixes(origin, prefix).map((blobPrefix) => ({
        origin,
        blobPrefix,
        place: this.#nameIn(origin, blobPrefix),
      })),
    );
    const cursor = from ? (JSON.parse(from) as Cursor) : undefined;
    const reasons = new Map(cursor?.reasons);
    // If the cursor's container or prefix is no longer watched, the listing starts anew.
    const first = Math.max(
      0,
      places.findIndex(({ place }) => place === cursor?.place),
    );
    for (const { origin, blobPrefix, place } of places.slice(first)) {
      try {
        for await (const { next, ...blob } of origin.store.list(
          blobPrefix,
          place === cursor?.place ? cursor.next : undefined,
        )) {
          const name = this.#nameIn(origin, blob.name);
          const end = next && { next: JSON.stringify({ place, next, reasons: [...reasons] } satisfies Cursor) };
          if (name.startsWith(prefix)) yield { ...blob, name, ...end };
        }
      } catch (error) {
        if (isMissingContainer(error)) continue;
        reasons.set(`@${origin.account}/${origin.container}/`, (error as Error).message);
      }
    }
    if (reasons.size > 0) throw new IncompleteListingError(reasons);
  }

  stream(blob: BlobInfo, start: number, end: number): AsyncIterable<Uint8Array> {
    const place = this.#locate(blob.name);
    if (!place) throw new Error(`${blob.name} is not in a watched container.`);
    return place.store.stream({ ...blob, name: place.blob }, start, end);
  }

  #nameIn(origin: Origin, blob: string): string {
    return origin === this.#logs ? sourceOfLog(blob) : `@${origin.account}/${origin.container}/${blob}`;
  }

  #originOf({ account, container, blob }: BlobAddress): Origin | undefined {
    const origin = this.#origins.find((origin) => origin.account === account && origin.container === container);
    return origin?.prefixes.some((prefix) => blob.startsWith(prefix)) ? origin : undefined;
  }

  #locate(source: string): { store: ReadableStore; blob: string } | undefined {
    if (!/^@(?!@)/.test(source)) return { store: this.#logs.store, blob: source.replace(/^@/, "") };
    const [account = "", container = "", ...path] = source.slice(1).split("/");
    const blob = path.join("/");
    const origin = this.#originOf({ account, container, blob });
    return origin && origin !== this.#logs ? { store: origin.store, blob } : undefined;
  }

  /** Returns the prefixes to list in a container, to find every source whose name starts with `prefix`. */
  #blobPrefixes(origin: Origin, prefix: string): readonly string[] {
    if (origin === this.#logs) return [prefix.replace(/^@@/, "@")];
    const root = this.#nameIn(origin, "");
    if (root.startsWith(prefix)) return origin.prefixes;
    if (!prefix.startsWith(root)) return [];
    const rest = prefix.slice(root.length);
    const isCovered = origin.prefixes.some((watched) => rest.startsWith(watched));
    return isCovered ? [rest] : origin.prefixes.filter((watched) => watched.startsWith(rest));
  }
}

/** Returns the distinct prefixes that do not start with another of them. */
const widest = (prefixes: string[]): string[] =>
  [...new Set(prefixes)].filter((prefix) => !prefixes.some((other) => other !== prefix && prefix.startsWith(other)));

/**
 * Whether an error says that a container does not exist. That is normal: Azure Monitor creates one only with its first
 * record.
 */
const isMissingContainer = (error: unknown): boolean => codeOf(error) === "ContainerNotFound";
