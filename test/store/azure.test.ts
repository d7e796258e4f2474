// What the Azure stores must do beyond the common contract.
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { uploadFile } from "../../cli/storage/upload-file.js";
import { BlobStore } from "../../shared/store/azure/blob-store.js";
import { openStorage } from "../../shared/store/azure/storage.js";
import { ConflictError } from "../../shared/store/store.js";
import { collect } from "../../shared/base/collections.js";
import { newContainer, textOf, useAzurite } from "../support/azurite.js";

const azurite = useAzurite();
const bytes = Buffer.from("text");

async function newStore() {
  const container = await newContainer(azurite);
  return { container, store: new BlobStore(container) };
}

describe("blob names", () => {
  test.each([
    ["../state/secret", '".."'],
    ["a/../b", '".."'],
    ["a/./b", '"."'],
    ["..", '".."'],
    ["a\\b", "backslash"],
    ["", "empty"],
    ["x".repeat(1025), "longer than 1024"],
    ["half \ud83d", "not valid Unicode"],
  ])("%#: a name that would reach another blob is refused before any request", async (name, reason) => {
    const { storage, requests } = await fakeService((_, response) => response.end());
    const { logs } = storage;
    const calls = [
      () => logs.stat(name),
      () => logs.read(name),
      () => textOf(logs.stream({ name, version: "1", size: 1 }, 0, 1)),
      () => logs.write(name, bytes),
      () => logs.remove(name),
      () => logs.stage(name, bytes),
      () => logs.publish(name, [], null),
    ];
    for (const call of calls) await expect(call()).rejects.toThrow(reason);
    expect(requests).toEqual([]);
  });

  test("empty segments and the longest names are blobs of their own", async () => {
    const { store } = await newStore();
    const names = ["a/b", "a//b", "/a/b", "a/b.", "x".repeat(1024), "я".repeat(1024)];
    for (const name of names) await store.write(name, Buffer.from(name));
    const blobs = await collect(store.list(""));
    expect(blobs.map(({ name }) => name).sort()).toEqual(names.toSorted());
    for (const blob of blobs) expect(await textOf(store.stream(blob, 0, blob.size))).toBe(blob.name);
  });
});

describe("a container", () => {
  test.each([
    ["report.html", "text/html; charset=utf-8"],
    ["summary.json", "application/json"],
    ["web/statuses.csv", "text/csv; charset=utf-8"],
    ["errors/page.html/part-0000.log", "text/plain; charset=utf-8"],
    ["other", "application/octet-stream"],
  ])("holds %s as a block blob of type %s, written or published", async (name, contentType) => {
    const { container, store } = await newStore();
    const expected = { contentType, blobType: "BlockBlob" };
    const version = await store.write(name, bytes);
    expect(await container.getBlobClient(name).getProperties()).toMatchObject(expected);
    await store.publish(name, [await store.stage(name, bytes)], version);
    expect(await container.getBlobClient(name).getProperties()).toMatchObject(expected);
  });

  test("hides the placeholders of folders", async () => {
    const { container, store } = await newStore();
    await container.getBlockBlobClient("site").upload("", 0, { metadata: { hdi_isfolder: "true" } });
    await container.getBlockBlobClient("other/").upload("", 0);
    await store.write("site/empty.log", new Uint8Array());
    expect((await collect(store.list(""))).map(({ name }) => name)).toEqual(["site/empty.log"]);
    expect(await store.stat("site")).toBeUndefined();
  });

  test("that is missing is an error, not an empty store", async () => {
    const { state } = openStorage(azurite);
    await expect(state.read("a")).rejects.toThrow("Could not read state/a: 404 ContainerNotFound");
    await expect(state.stat("a")).rejects.toThrow("Could not look up state/a: 404 ContainerNotFound");
    await expect(collect(state.list(""))).rejects.toThrow("Could not list the container state: 404");
  });

  test("reports a lease as what it is, since trying again would not help", async () => {
    const { container, store } = await newStore();
    const version = await store.write("a", bytes);
    await container.getBlobClient("a").getBlobLeaseClient().acquireLease(60);
    await expect(store.write("a", bytes, version)).rejects.toThrow("LeaseIdMissing");
    await expect(store.remove("a", version)).rejects.toThrow("LeaseIdMissing");
  });

  test("takes a file of several blocks, with progress", async () => {
    const { store, container } = await newStore();
    const folder = mkdtempSync(join(tmpdir(), "logsluice-upload-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const content = randomBytes(9 << 20);
    writeFileSync(join(folder, "file"), content);
    const progress: number[] = [];
    const file = { path: join(folder, "file"), size: content.length };
    await uploadFile(container, "a", file, { onProgress: (sent) => progress.push(sent) });
    expect(content.equals((await store.read("a"))!.bytes)).toBe(true);
    expect(progress.at(-1)).toBe(content.length);
  });
});

/** A server that answers as told, for what Azurite never does. */
async function fakeService(answer: RequestListener) {
  const requests: { range?: unknown; ifMatch?: unknown }[] = [];
  const server = createServer((request, response) => {
    requests.push({ range: request.headers["x-ms-range"], ifMatch: request.headers["if-match"] });
    answer(request, response);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const accountUrl = `http://127.0.0.1:${(server.address() as AddressInfo).port}/account`;
  return { storage: openStorage({ accountUrl }), requests };
}

describe("a download that breaks off", () => {
  const blob = { name: "a", version: "0x1", size: 10 };
  const sending =
    (text: string, length = text.length): RequestListener =>
    (_, response) => {
      response.writeHead(200, { etag: '"0x1"', "content-length": length }).flushHeaders();
      response.write(text);
      if (text.length === length) response.end();
      else setTimeout(() => response.destroy(), 50);
    };
  const refusing =
    (status: number, code: string): RequestListener =>
    (_, response) =>
      response
        .writeHead(status, { "x-ms-error-code": code, "content-type": "application/xml" })
        .end(`<Error><Code>${code}</Code><Message>No.</Message></Error>`);
  const inTurn = (...answers: RequestListener[]) => fakeService((...exchange) => answers.shift()!(...exchange));

  test("goes on where it stopped, in the same version", async () => {
    const { storage, requests } = await inTurn(sending("0123", 10), sending("456789"));
    expect(await textOf(storage.logs.stream(blob, 0, 10))).toBe("0123456789");
    expect(requests.map(({ ifMatch }) => ifMatch)).toEqual(['"0x1"', '"0x1"']);
    expect(requests.map(({ range }) => range)).toEqual(["bytes=0-9", "bytes=4-9"]);
  });

  test.each([
    [412, "ConditionNotMet"],
    [404, "BlobNotFound"],
  ])("is a conflict if the answer is then %i", async (status, code) => {
    const { storage } = await inTurn(sending("0123", 10), refusing(status, code));
    await expect(textOf(storage.logs.stream(blob, 0, 10))).rejects.toThrow(ConflictError);
  });

  test("is given up when it makes no progress", async () => {
    const { storage } = await fakeService(sending("", 10));
    await expect(textOf(storage.logs.stream(blob, 0, 10))).rejects.toThrow("Could not read logs/a");
  });

  test("starts again when a whole blob is read", async () => {
    const { storage } = await inTurn(sending("0123", 10), sending("newer"));
    expect(Buffer.from((await storage.state.read("a"))!.bytes).toString()).toBe("newer");
  });
});

describe("a queue", () => {
  async function newQueue(name: string) {
    const client = azurite.queues.getQueueClient(name);
    await client.create();
    return { client, queue: openStorage(azurite).queue(name) };
  }

  test("carries any name as plain JSON that does not expire", async () => {
    const { client, queue } = await newQueue("plain");
    const message = { source: 'a <b> &amp; "c"\r\n\u0001\uffff 日志😀' };
    await queue.send(message);
    const [received] = (await client.receiveMessages()).receivedMessageItems;
    expect(JSON.parse(received!.messageText)).toEqual(message);
    expect(received!.expiresOn.getUTCFullYear()).toBe(9999);
  });

  test("hides a delayed message", async () => {
    const { client, queue } = await newQueue("delayed");
    await queue.send({}, 599.5);
    expect((await client.receiveMessages()).receivedMessageItems).toEqual([]);
    expect((await client.getProperties()).approximateMessagesCount).toBe(1);
  });
});

describe("opening storage", () => {
  test("does not repeat a bad connection string, which may hold a key", () => {
    expect(() => openStorage({ connectionString: "AccountKey=secret" })).toThrow(/^(?!.*secret).*is not valid/);
  });

  test("needs no queue endpoint until a message is sent", async () => {
    const { storage } = await fakeService((_, response) => response.end());
    await expect(storage.ingestQueue.send({})).rejects.toThrow("The queue endpoint cannot be told");
  });
});
