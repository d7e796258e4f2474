import { describe, expect, test } from "vitest";
import { MessageError, findSourcesInMessage } from "../../functions/message.js";
import { BlobSources } from "../../shared/store/azure/sources.js";
import { MemoryStore } from "../../shared/store/memory.js";

const topic = "/subscriptions/1/resourceGroups/g/providers/Microsoft.Storage/storageAccounts/";
const type = "Microsoft.Storage.BlobCreated";

function event(inSubject: string, inUrl = inSubject, container = "logs", account = "own") {
  return {
    topic: topic + account,
    subject: `/blobServices/default/containers/${container}/blobs/${inSubject}`,
    eventType: type,
    data: { api: "PutBlob", url: `https://${account}.blob.core.windows.net/${container}/${inUrl}` },
  };
}

async function read(message: unknown, ...existing: string[]) {
  const store = new MemoryStore();
  for (const name of existing) await store.write(name, new Uint8Array());
  const watch = [{ account: "far", container: "iis", prefix: "site/" }];
  return findSourcesInMessage(message, new BlobSources({ container: () => store }, { account: "own", watch }));
}

describe("the shapes of a message", () => {
  const plain = event("a.log");
  const cloudEvent = { specversion: "1.0", source: plain.topic, type, subject: plain.subject, data: plain.data };

  test.each([
    ["an Event Grid event", plain],
    ["a CloudEvent, whose source is not ours", cloudEvent],
    ["an array", [plain, cloudEvent]],
    ["JSON text", JSON.stringify(plain)],
    ["bytes with a byte order mark", Buffer.from(`\ufeff${JSON.stringify(plain)}`)],
    ["Base64", btoa(JSON.stringify(plain))],
    ["Base64 of an array", btoa(JSON.stringify([plain]))],
    ["an event without a topic", { ...plain, topic: undefined }],
    ["an event without data", { ...plain, data: null }],
    ["a request", { source: "a.log" }],
  ])("%s", async (_, message) => expect(await read(message)).toEqual(["a.log"]));

  test.each(
    ["hello", "", 42, null, {}, { source: "" }, { source: 1 }, [[]], { ...plain, subject: "/other" }].map((m) => [m]),
  )("%j is refused", (message) => expect(read(message)).rejects.toThrow(MessageError));
});

describe("the name of the blob", () => {
  test.each([
    ["web#2/day.log", "web%232/day.log"],
    ["web#2/day.log", "web#2/day.log"],
    ["web 2/day.log", "web%202/day.log"],
    ["web%202/day.log", "web%25202/day.log"],
    ["100%", "100%"],
    ["a+b?c", "a+b%3Fc"],
    ["x/blobs/y\nz", "x/blobs/y%0Az"],
  ])("%j is read from a plain subject beside the URL %j", async (name, inUrl) => {
    expect(await read(event(name, inUrl))).toEqual([name]);
  });

  test("where subject and URL disagree, is whichever exists", async () => {
    const message = event("web%202/day.log");
    expect(await read(message, "web 2/day.log")).toEqual(["web 2/day.log"]);
    expect(await read(message, "web%202/day.log")).toEqual(["web%202/day.log"]);
    expect(await read(message, "web 2/day.log", "web%202/day.log")).toHaveLength(2);
    expect(await read(event("??.log", "%F0%9F%98%80.log"), "😀.log")).toEqual(["😀.log"]);
  });

  test("becomes a source name", async () => {
    expect(await read(event("@a"))).toEqual(["@@a"]);
    expect(await read(event("site/a", "site/a", "iis", "FAR"))).toEqual(["@far/iis/site/a"]);
  });
});

test.each([
  ["the pipeline's own results", event("summary.json", "summary.json", "results")],
  ["logs in another account", event("a", "a", "logs", "far")],
  ["a blob outside the watched prefix", event("a", "a", "iis", "far")],
  ["a deletion", { ...event("a"), eventType: "Microsoft.Storage.BlobDeleted" }],
])("an event for %s is ignored", async (_, message) => expect(await read(message)).toEqual([]));
