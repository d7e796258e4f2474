// The rules of shared/store/store.ts, held against every store.
import { randomBytes } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeEach, describe, expect, test } from "vitest";
import { BlobStore } from "../../shared/store/azure/blob-store.js";
import { FolderStore } from "../../shared/store/folder.js";
import { MemoryStore } from "../../shared/store/memory.js";
import { OutputFolder } from "../../shared/store/output-folder.js";
import { ConflictError, type Store } from "../../shared/store/store.js";
import { collect } from "../../shared/base/collections.js";
import { newContainer, textOf, useAzurite } from "../support/azurite.js";

const azurite = useAzurite();
const scratch = mkdtempSync(join(tmpdir(), "logsluice-contract-"));
const newFolder = () => mkdtempSync(join(scratch, "store-"));
afterAll(() => rmSync(scratch, { recursive: true }));

const stores: [string, () => Store | Promise<Store>][] = [
  ["memory", () => new MemoryStore()],
  ["folder", () => new FolderStore(newFolder(), newFolder())],
  ["output folder", () => new OutputFolder(newFolder())],
  ["Azurite", async () => new BlobStore(await newContainer(azurite))],
];

describe.each(stores)("the %s store", (_, open) => {
  let store: Store;
  beforeEach(async () => void (store = await open()));

  const write = (name: string, text: string, expected?: string | null) =>
    store.write(name, Buffer.from(text), expected);
  const stage = (name: string, text: string) => store.stage(name, Buffer.from(text));
  const names = async (prefix = "") => (await collect(store.list(prefix))).map(({ name }) => name).sort();
  const versionOf = async (name: string) => (await store.stat(name))!.version;
  async function contentOf(name: string) {
    const found = await store.read(name);
    return found && Buffer.from(found.bytes).toString();
  }
  async function winnersOf(attempts: Promise<unknown>[]) {
    const outcomes = await Promise.allSettled(attempts);
    for (const outcome of outcomes)
      if (outcome.status === "rejected") expect(outcome.reason).toBeInstanceOf(ConflictError);
    return outcomes.flatMap(({ status }, index) => (status === "fulfilled" ? [index] : []));
  }

  describe("reading", () => {
    test("finds nothing under a name never written, or the name of a folder", async () => {
      await write("folder/a", "1");
      for (const name of ["missing", "folder", "folder/a/below"]) {
        expect(await store.stat(name)).toBeUndefined();
        expect(await store.read(name)).toBeUndefined();
      }
    });

    test.each(["", "text"])("write, stat, list and read agree on a blob holding %j", async (text) => {
      const version = await write("a/b.txt", text);
      const blob = { name: "a/b.txt", version, size: text.length };
      expect(await store.stat("a/b.txt")).toEqual(blob);
      expect(await collect(store.list(""))).toEqual([blob]);
      expect((await store.read("a/b.txt"))!.version).toBe(version);
      expect(await contentOf("a/b.txt")).toBe(text);
      expect(await textOf(store.stream(blob, 0, blob.size))).toBe(text);
    });

    test.each([
      ["", ["a/1", "a/deep/2", "ab", "b"]],
      ["a", ["a/1", "a/deep/2", "ab"]],
      ["a/", ["a/1", "a/deep/2"]],
      ["a/d", ["a/deep/2"]],
      ["b", ["b"]],
      ["c/", []],
    ])("lists by the prefix %j", async (prefix, expected) => {
      for (const name of ["a/1", "a/deep/2", "ab", "b"]) await write(name, name);
      expect(await names(prefix)).toEqual(expected);
    });

    test("keeps apart names that URLs and XML could confuse", async () => {
      const odd = ["w#2/d", "w 2/d", "w%202/d", "w+2/d", "100%", "%2e%2e/x", "a..b/..c", "<&amp;>'", "журнал/日志😀"];
      if (process.platform === "win32") odd.splice(odd.indexOf("<&amp;>'"), 1);
      else odd.push("a?comp=list", " padded ", "{url}$&");
      for (const name of odd) await write(name, name);
      expect(await names()).toEqual(odd.toSorted());
      for (const name of odd) {
        expect(await contentOf(name)).toBe(name);
        expect(await names(name)).toEqual([name]);
      }
    });
  });

  describe("stream", () => {
    test.each([
      [0, 10, "0123456789"],
      [3, 7, "3456"],
      [0, 1, "0"],
      [8, 99, "89"],
      [0, 0, ""],
      [4, 4, ""],
      [10, 10, ""],
    ])("gives bytes %i up to %i", async (start, end, expected) => {
      await write("a", "0123456789");
      expect(await textOf(store.stream((await store.stat("a"))!, start, end))).toBe(expected);
    });

    test("gives chunks that the caller may keep", async () => {
      const bytes = randomBytes(3_000_000);
      await store.write("a", bytes);
      const chunks = await collect(store.stream((await store.stat("a"))!, 5, bytes.length));
      expect(Buffer.concat(chunks).equals(bytes.subarray(5))).toBe(true);
    });

    test.each([
      ["rewritten with the same bytes", () => write("a", "0123456789")],
      ["shortened", () => write("a", "0")],
      ["deleted", () => store.remove("a")],
    ])("conflicts once the blob is %s, even for an empty range", async (_, change) => {
      await write("a", "0123456789");
      const blob = (await store.stat("a"))!;
      await change();
      await expect(textOf(store.stream(blob, 5, 10))).rejects.toThrow(ConflictError);
      await expect(textOf(store.stream(blob, 0, 0))).rejects.toThrow(ConflictError);
    });

    test("never mixes two versions", async () => {
      const size = 4_000_000;
      await store.write("a", Buffer.alloc(size, "1"));
      const chunks: Uint8Array[] = [];
      try {
        for await (const chunk of store.stream((await store.stat("a"))!, 0, size)) {
          if (chunks.push(chunk) === 1) await store.write("a", Buffer.alloc(size, "2"));
        }
        expect(Buffer.concat(chunks).length).toBe(size);
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
      }
      expect(Buffer.concat(chunks).includes("2")).toBe(false);
    });
  });

  describe("write", () => {
    test("never gives a version twice, even for the same bytes or after a deletion", async () => {
      const versions = new Set<string>();
      for (let round = 0; round < 10; round++) {
        versions.add(await write("a", "same")).add(await write("a", "same"));
        await store.remove("a");
      }
      expect(versions.size).toBe(20);
    });

    test("stores only the given part of a larger buffer", async () => {
      const part = new TextEncoder().encode("0123456789").subarray(2, 5);
      await store.write("written", part);
      await store.publish("published", [await store.stage("published", part)], null);
      expect([await contentOf("written"), await contentOf("published")]).toEqual(["234", "234"]);
    });

    test("with null, creates and does not replace", async () => {
      await write("a", "first", null);
      await expect(write("a", "second", null)).rejects.toThrow(ConflictError);
      expect(await contentOf("a")).toBe("first");
    });

    test("with a version, replaces only that version", async () => {
      const stale = await write("a", "first");
      const current = await write("a", "second", stale);
      await expect(write("a", "third", stale)).rejects.toThrow(ConflictError);
      expect(await contentOf("a")).toBe("second");
      expect(await versionOf("a")).toBe(current);
    });

    test("with a version, does not bring back a deleted blob", async () => {
      const version = await write("a", "first");
      await store.remove("a");
      await expect(write("a", "second", version)).rejects.toThrow(ConflictError);
      expect(await names()).toEqual([]);
    });

    test.each([true, false])("lets exactly one of many rivals win (blob exists: %s)", async (exists) => {
      const expected = exists ? await write("a", "start") : null;
      const winners = await winnersOf([0, 1, 2, 3, 4, 5].map((rival) => write("a", `${rival}`, expected)));
      expect(winners).toHaveLength(1);
      expect(await contentOf("a")).toBe(`${winners[0]}`);
    });
  });

  describe("remove", () => {
    test("deletes a blob, and does nothing the second time", async () => {
      const version = await write("a/b", "1");
      await store.remove("a/b");
      await store.remove("a/b");
      await store.remove("a/b", version);
      expect(await names()).toEqual([]);
    });

    test("with a version, deletes only that version", async () => {
      const stale = await write("a", "1");
      const current = await write("a", "2");
      await store.remove("a", stale);
      expect(await contentOf("a")).toBe("2");
      await store.remove("a", current);
      expect(await store.stat("a")).toBeUndefined();
    });
  });

  describe("stage and publish", () => {
    test("a staged block does not make a blob", async () => {
      await stage("a", "hidden");
      expect(await store.stat("a")).toBeUndefined();
      expect(await store.read("a")).toBeUndefined();
      expect(await names()).toEqual([]);
    });

    test.each(["", "text"])("a staged block does not stop a write of %j that expects no blob", async (text) => {
      await stage("a", "hidden");
      expect(await write("a", text, null)).toBe(await versionOf("a"));
      expect(await contentOf("a")).toBe(text);
    });

    test("a staged block changes neither the bytes nor the version of a blob", async () => {
      const version = await write("a", "shown");
      await stage("a", "hidden block");
      expect(await collect(store.list(""))).toEqual([{ name: "a", version, size: 5 }]);
      expect(await versionOf("a")).toBe(version);
      expect(await contentOf("a")).toBe("shown");
    });

    test("joins the named blocks in the order given, and no others", async () => {
      const [one, , two, three] = await Promise.all(["one ", "one ", "two ", "three "].map((text) => stage("a", text)));
      await store.publish("a", [three!, one!, two!], null);
      expect(await contentOf("a")).toBe("three one two ");
      expect(await textOf(store.stream((await store.stat("a"))!, 4, 12))).toBe("e one tw");
    });

    test("gives equal bytes different ids", async () => {
      expect(await stage("a", "same")).not.toBe(await stage("a", "same"));
    });

    test("publishing no blocks makes an empty blob", async () => {
      await store.publish("a", [], await write("a", "old"));
      expect(await contentOf("a")).toBe("");
    });

    test("publishing over the expected version gives a new one", async () => {
      const version = await write("a", "old");
      await store.publish("a", [await stage("a", "new")], version);
      expect(await contentOf("a")).toBe("new");
      expect(await versionOf("a")).not.toBe(version);
    });

    test("a refused publish changes nothing, and its blocks stay usable", async () => {
      const stale = await write("a", "first");
      const current = await write("a", "second");
      const blocks = [await stage("a", "third")];
      await expect(store.publish("a", blocks, null)).rejects.toThrow(ConflictError);
      await expect(store.publish("a", blocks, stale)).rejects.toThrow(ConflictError);
      expect(await contentOf("a")).toBe("second");
      await store.publish("a", blocks, current);
      expect(await contentOf("a")).toBe("third");
    });

    test("publishing with a version does not bring back a deleted blob", async () => {
      const version = await write("a", "old");
      await store.remove("a");
      await expect(store.publish("a", [await stage("a", "new")], version)).rejects.toThrow(ConflictError);
      expect(await names()).toEqual([]);
    });

    test.each([true, false])("the same publish works once among many workers (blob exists: %s)", async (exists) => {
      const expected = exists ? await write("a", "old") : null;
      const blocks = [await stage("a", "new "), await stage("a", "text")];
      expect(await winnersOf([0, 1, 2, 3].map(() => store.publish("a", blocks, expected)))).toHaveLength(1);
      const version = await versionOf("a");
      await expect(store.publish("a", blocks, expected)).rejects.toThrow(ConflictError);
      expect([await contentOf("a"), await versionOf("a")]).toEqual(["new text", version]);
    });

    test.each([
      ["deleted", () => store.remove("a")],
      ["written", () => write("a", "newer")],
      ["published", async () => store.publish("a", [await stage("a", "newer")], await versionOf("a"))],
    ])("published blocks cannot come back once the blob is %s", async (_, change) => {
      const blocks = [await stage("a", "old "), await stage("a", "text")];
      await store.publish("a", blocks, null);
      await change();
      const [before, content] = [await store.stat("a"), await contentOf("a")];
      await expect(store.publish("a", blocks, before?.version ?? null)).rejects.toThrow(ConflictError);
      expect([await store.stat("a"), await contentOf("a")]).toEqual([before, content]);
    });

    test("one lost block fails the whole publish", async () => {
      const lost = await stage("a", "lost");
      await store.publish("a", [lost], null);
      const version = await write("a", "kept");
      await expect(store.publish("a", [await stage("a", "fresh"), lost], version)).rejects.toThrow(ConflictError);
      expect(await contentOf("a")).toBe("kept");
    });

    test("blocks survive changes to other blobs", async () => {
      const block = await stage("a", "mine");
      await store.publish("b", [await stage("b", "other")], null);
      await store.remove("b");
      await store.publish("a", [block], null);
      expect(await contentOf("a")).toBe("mine");
    });
  });
});
