import fc from "fast-check";
import { expect, test } from "vitest";
import type { WatchedContainer } from "../../shared/base/deployment.js";
import { BlobNameError } from "../../shared/store/azure/blob-name.js";
import { BlobSources } from "../../shared/store/azure/sources.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { collect } from "../../shared/base/collections.js";
import { textOf } from "../support/azurite.js";

/** @param paths Each blob as `account/container/name`, which is also its content. */
async function sourcesOver(paths: string[], watch: WatchedContainer[]) {
  const stores = new Map<string, MemoryStore>();
  const storeAt = (path: string) => stores.get(path) ?? stores.set(path, new MemoryStore()).get(path)!;
  for (const path of paths) {
    const [account, container, ...name] = path.split("/");
    await storeAt(`${account}/${container}`).write(name.join("/"), Buffer.from(path));
  }
  const container = ({ container, blobEndpoint = "own" }) => storeAt(`${blobEndpoint}/${container}`);
  return { sources: new BlobSources({ container }, { account: "own", watch }), storeAt };
}

const far = (container: string, prefix?: string) => ({ account: "far", blobEndpoint: "far", container, prefix });
const namesIn = async (sources: BlobSources, prefix = "") =>
  (await collect(sources.list(prefix))).map(({ name }) => name).sort();

test("a blob in logs cannot take the name of a watched blob", async () => {
  const paths = ["own/logs/a", "own/logs/@far/iis/a", "far/iis/a", "far/logs/a"];
  const { sources } = await sourcesOver(paths, [far("iis"), far("logs")]);
  const contents = {};
  for await (const blob of sources.list("")) contents[blob.name] = await textOf(sources.stream(blob, 0, blob.size));
  expect(contents).toEqual({
    a: "own/logs/a",
    "@@far/iis/a": "own/logs/@far/iis/a",
    "@far/iis/a": "far/iis/a",
    "@far/logs/a": "far/logs/a",
  });
});

test("a blob has one name however many entries watch it", async () => {
  const watch = [far("iis", "a/b"), far("iis", "a/"), far("iis", "a/"), { account: "own", container: "logs" }];
  const { sources } = await sourcesOver(["own/logs/x", "far/iis/a/b"], watch);
  expect(await namesIn(sources)).toEqual(["@far/iis/a/b", "x"]);
  expect(await sources.stat("@own/logs/x")).toBeUndefined();
});

test("what is not watched has no name and cannot be read", async () => {
  const { sources } = await sourcesOver(["own/state/x", "far/iis/a/1", "far/iis/b/1"], [far("iis", "a/")]);
  expect(await namesIn(sources)).toEqual(["@far/iis/a/1"]);
  expect(sources.nameOf({ account: "far", container: "iis", blob: "a/1" })).toBe("@far/iis/a/1");
  expect(sources.nameOf({ account: "far", container: "iis", blob: "b/1" })).toBeUndefined();
  expect(sources.nameOf({ account: "far", container: "logs", blob: "a/1" })).toBeUndefined();
  for (const name of ["@own/state/x", "@far/iis/b/1", "@far", "@"]) expect(await sources.stat(name)).toBeUndefined();
});

test("listing by a prefix equals filtering the whole listing, and stat agrees with it", async () => {
  const text = fc.array(fc.constantFrom("@", "a", "/", "far", "@far/iis/"), { maxLength: 3 }).map((p) => p.join(""));
  const path = fc.tuple(fc.constantFrom("own/logs/", "far/iis/"), text).map((parts) => `${parts.join("")}x`);
  const property = fc.asyncProperty(fc.array(path), fc.array(text), text, async (paths, watched, prefix) => {
    const { sources } = await sourcesOver(
      paths,
      watched.map((start) => far("iis", start)),
    );
    const isWatched = (path: string) =>
      ["own/logs/", ...watched.map((p) => `far/iis/${p}`)].some((p) => path.startsWith(p));
    const all = await namesIn(sources);
    expect(new Set(all).size).toBe(all.length);
    expect(all).toHaveLength(new Set(paths.filter(isWatched)).size);
    expect(await namesIn(sources, prefix)).toEqual(all.filter((name) => name.startsWith(prefix)));
    for await (const blob of sources.list("")) expect(await sources.stat(blob.name)).toEqual(blob);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

function failWith(store: MemoryStore, code: string) {
  store.stat = () => Promise.reject(Object.assign(new Error(code), { code }));
}

test("a container that does not exist yet is empty", async () => {
  const { sources, storeAt } = await sourcesOver(["far/later/a"], [far("later")]);
  failWith(storeAt("far/later"), "ContainerNotFound");
  expect(await namesIn(sources)).toEqual([]);
  expect(await sources.stat("@far/later/a")).toBeUndefined();
});

test("a container that refuses is reported after the others are listed", async () => {
  const { sources, storeAt } = await sourcesOver(["far/shut/a", "far/open/a"], [far("shut"), far("open")]);
  failWith(storeAt("far/shut"), "AuthorizationPermissionMismatch");
  const listing = sources.list("")[Symbol.asyncIterator]();
  expect((await listing.next()).value.name).toBe("@far/open/a");
  await expect(listing.next()).rejects.toThrow("AuthorizationPermissionMismatch");
});

test("a blob that no URL reaches still has a version", async () => {
  const blob = { name: "a/../b", version: "1", size: 1 };
  const store = {
    stat: (name) => Promise.reject(new BlobNameError(name)),
    async *list() {
      yield blob;
    },
  };
  const sources = new BlobSources({ container: () => store }, { account: "own", watch: [] });
  expect(await sources.stat("a/../b")).toEqual(blob);
  expect(await sources.stat("a/../c")).toBeUndefined();
});
