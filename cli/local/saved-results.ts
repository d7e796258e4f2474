import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { ifPresent } from "../../shared/store/files.js";
import { ForeignFileError, OutputFolder, STATE_FOLDER } from "../../shared/store/output-folder.js";
import type { BlobInfo, ReadableStore } from "../../shared/store/store.js";

/** What an `OutputFolder` keeps for itself. Anything else beside them is the state of an analysis. */
const BOOKKEEPING = ["written", "drafts"];

/** A local copy of the results container. */
export class SavedResults {
  readonly #path: string;
  readonly #folder: OutputFolder;
  readonly #savedVersions = new Map<string, string>();

  /** @throws if the results could not be kept there without harming what it holds. */
  constructor(path: string) {
    if (ifPresent(() => statSync(path))?.isDirectory() === false) throw new Error(`${path} is not a folder.`);
    const state = ifPresent(() => readdirSync(join(path, STATE_FOLDER))) ?? [];
    if (state.some((name) => !BOOKKEEPING.includes(name))) {
      throw new Error(`${path} holds the results of \`logsluice analyze\`. Choose another --out.`);
    }
    this.#path = path;
    this.#folder = new OutputFolder(path);
  }

  /**
   * Copies what has changed, and deletes earlier results that the container does not have.
   * @throws ConflictError if a result changes meanwhile.
   */
  async update(results: ReadableStore): Promise<void> {
    const blobs = new Map<string, BlobInfo>();
    for await (const blob of results.list("")) blobs.set(blob.name, blob);

    // Checked before any change, so that a refusal does not leave a mixture of two runs.
    const stale: string[] = [];
    for await (const { name } of this.#folder.list("")) {
      if (!blobs.has(name)) stale.push(name);
      else if (!this.#folder.owns(name)) throw new ForeignFileError(join(this.#path, name));
    }

    // The folder leaves its user's files alone.
    for (const name of stale) await this.#folder.remove(name);
    try {
      for (const blob of blobs.values()) {
        if (this.#savedVersions.get(blob.name) !== blob.version) await this.#copy(results, blob);
      }
    } finally {
      this.#folder.discardDrafts();
    }
    this.#savedVersions.clear();
    for (const { name, version } of blobs.values()) this.#savedVersions.set(name, version);
  }

  async #copy(results: ReadableStore, blob: BlobInfo): Promise<void> {
    await this.#folder.write(blob.name, await buffer(results.stream(blob, 0, blob.size)));
  }
}
