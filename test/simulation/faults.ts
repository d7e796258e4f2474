// What storage does to those who rely on it.
import { collect } from "../../shared/base/collections.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { ConflictError, IncompleteListingError } from "../../shared/store/store.js";

/** Azure drops staged blocks after a week. */
export class ExpiringStore extends MemoryStore {
  #fresh = new Set();

  expireBlocks() {
    this.#fresh.clear();
  }

  async stage(name, bytes) {
    const id = await super.stage(name, bytes);
    this.#fresh.add(id);
    return id;
  }

  async publish(name, blocks, expected) {
    if (!blocks.every((id) => this.#fresh.has(id))) throw new ConflictError(name);
    return super.publish(name, blocks, expected);
  }
}

/** Sources in several containers, of which one may answer 403 for good. */
export class SourceStore extends MemoryStore {
  /** Makes every blob pass for an append blob. One that is replaced keeps its time of creation, as it may on Azure. */
  hasAppendBlobs = false;

  constructor(isRefused, onRefusal) {
    super();
    Object.assign(this, { isRefused, onRefusal });
  }

  async stat(name) {
    const blob = await super.stat(name);
    return blob && this.hasAppendBlobs ? { ...blob, appendId: "1" } : blob;
  }

  async *list(prefix, from) {
    yield* super.list(prefix, from);
    if (!this.isRefused) return;
    this.onRefusal();
    throw new IncompleteListingError(new Map([["@other/locked/", "Could not list the container locked: 403"]]));
  }
}

export const DAMAGES = {
  removed: () => undefined,
  zeroed: (bytes, at) => Buffer.from(bytes).fill(0, at, Math.min(bytes.length, at + 512)),
  "cut short": (bytes, at) => bytes.subarray(0, at),
  "changed by one bit": (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 1, at, at + 1),
};

/** @param place Where in the blob, from 0 up to 1. */
export async function damage(store, name, how, place) {
  const { bytes } = await store.read(name);
  const damaged = DAMAGES[how](bytes, Math.floor(place * bytes.length));
  await (damaged ? store.write(name, damaged) : store.remove(name));
}

/** Each kind of blob is as likely as another, however many there are of it. */
export async function damageOneBlob(store, random) {
  const kindOf = (name) => name.replace(/^(summaries\/\d|[^/]*).*/, "$1");
  const names = (await collect(store.list(""))).map(({ name }) => name);
  if (names.length === 0) return undefined;
  const kind = random.pick([...new Set(names.map(kindOf))]);
  const name = random.pick(names.filter((name) => kindOf(name) === kind));
  const how = random.pick(Object.keys(DAMAGES));
  await damage(store, name, how, random.next());
  return { name, how };
}

/** Deletes all summaries, all line hashes and their index, or one day's node with everything below it. */
export async function deleteOneFolder(store, random) {
  const names = (await collect(store.list(""))).map(({ name }) => name);
  const dayOf = (name) => /^summaries\/\w+\/(\d{4}-Q\d\/\d\d\/\d\d)/.exec(name)?.[1];
  const day = random.pick(names.flatMap((name) => dayOf(name) ?? []));
  const folders = {
    summaries: (name) => name.startsWith("summaries/"),
    texts: (name) => name.startsWith("texts/"),
    day: (name) => day !== undefined && dayOf(name) === day,
  };
  const folder = random.pick(Object.keys(folders).filter((key) => names.some(folders[key])));
  if (!folder) return undefined;
  for (const name of names.filter(folders[folder])) await store.remove(name);
  return { name: folder, how: "deleted" };
}
