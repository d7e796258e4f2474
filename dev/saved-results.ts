// Copies the results of `npm start` from the storage emulator to the local `--out` folder.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { collect } from "../shared/base/collections.js";
import { ifPresent } from "../shared/store/files.js";
import { ForeignFileError, OutputFolder, STATE_FOLDER } from "../shared/store/output-folder.js";
import type { BlobInfo, ReadableStore } from "../shared/store/store.js";

/** The entries that an `OutputFolder` keeps in the state folder. Any other entry was written by `logsluice analyze`. */
const BOOKKEEPING = ["written", "drafts"];

/** A local copy of the results container. */
export class SavedResults {
  readonly #folder: OutputFolder;
  /** The blobs as they were at the last `update`, by name. */
  #saved = new Map<string, BlobInfo>();

  /** @throws if the path is a file, or holds results of `logsluice analyze`, which saving would damage. */
  constructor(readonly path: string) {
    if (ifPresent(() => statSync(path))?.isDirectory() === false) throw new Error(`${path} is not a folder.`);
    const state = ifPresent(() => readdirSync(join(path, STATE_FOLDER))) ?? [];
    if (state.some((name) => !BOOKKEEPING.includes(name))) {
      throw new Error(`${path} holds the results of \`logsluice analyze\`. Choose another --out.`);
    }
    this.#folder = new OutputFolder(path);
  }

  /**
   * Copies what has changed, and deletes earlier results that the container does not have.
   * @throws ConflictError if a result changes meanwhile.
   */
  async update(results: ReadableStore): Promise<void> {
    const blobs = new Map((await collect(results.list(""))).map((blob) => [blob.name, blob]));

    // Check every file before changing any, so that a refusal does not leave a mixture of two runs.
    const stale: string[] = [];
    for await (const { name } of this.#folder.list("")) {
      if (!blobs.has(name)) stale.push(name);
      else if (!this.#folder.owns(name)) throw new ForeignFileError(join(this.path, name));
    }

    // `remove` skips the files that Logsluice did not write.
    for (const name of stale) await this.#folder.remove(name);
    try {
      for (const blob of blobs.values()) {
        if (this.#saved.get(blob.name)?.version === blob.version) continue;
        await this.#folder.write(blob.name, await buffer(results.stream(blob, 0, blob.size)));
      }
    } finally {
      this.#folder.discardDrafts();
    }
    this.#saved = blobs;
  }
}
