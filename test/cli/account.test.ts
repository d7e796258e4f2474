import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { AccountSASPermissions } from "@azure/storage-blob";
import { beforeEach, describe, expect, test } from "vitest";
import { useAzurite } from "../support/azurite.js";
import { startHost } from "../support/azurite-host.js";
import { log, rows, sandbox } from "./support.js";

const azurite = useAzurite();

test("upload, status, forget and reprocess work with the functions", async () => {
  const { host, summary, outcomes } = await startHost({ settings: { identity: "name" } });
  const files = { "logs/a #1%.log": log(1), "logs/site/b.log": log(2), "logs/c.txt": "hello\n" };
  const box = sandbox(files, { AZURE_STORAGE_CONNECTION_STRING: host.azurite.connectionString });

  expect((await box.run("upload", "logs", "--prefix", "web-1")).status).toBe(0);
  expect((await summary()).web.requests).toBe(3);
  expect(await box.statuses("AZURE_STORAGE_CONNECTION_STRING")).toMatchObject([
    { source: "web-1/a #1%.log", state: "processed" },
    { source: "web-1/c.txt", state: "rejected", reason: expect.any(String) },
    { source: "web-1/site/b.log", state: "processed" },
  ]);

  expect((await box.run("forget", "web-1/site/b.log")).status).toBe(0);
  expect((await box.run("forget", "b.log")).status).toBe(1);
  expect((await summary()).web.requests).toBe(1);

  const before = outcomes().length;
  expect((await box.run("reprocess", "--all")).stderr).toContain("Queued 2 sources");
  expect((await summary()).web.requests).toBe(1);
  expect(
    outcomes()
      .slice(before)
      .map(({ outcome }) => outcome)
      .sort(),
  ).toEqual(["processed", "rejected"]);
  await box.run("reprocess", "web-1/site/b.log");
  expect((await summary()).web.requests).toBe(3);
});

test("forget deletes this machine's copies of the log's rows, and of the report", async () => {
  const { host, summary } = await startHost();
  const env = { AZURE_STORAGE_CONNECTION_STRING: host.azurite.connectionString, LOGSLUICE_CACHE: "cache" };
  const box = sandbox({ "logs/a.log": log(1, "/a"), "logs/b.log": log(2, "/b") }, env);
  await box.run("upload", "logs");
  await summary();
  await box.run("query", "select uri from web_requests");
  await box.run("report", "--no-open");
  expect(Object.keys(box.tree("cache"))).toHaveLength(3);

  expect((await box.run("forget", "b.log")).status).toBe(0);
  expect(Object.keys(box.tree("cache"))).toEqual([expect.stringMatching(/\.parquet$/)]);
  expect((await box.run("query", "select uri from web_requests")).stderr).not.toContain("Fetching");
});

describe("upload", () => {
  const container = () => azurite.blobs.getContainerClient("logs");
  const blob = (name) => container().getBlockBlobClient(name);
  const textOf = async (name) => String(await blob(name).downloadToBuffer());
  beforeEach(async () => {
    await container().deleteIfExists();
    await container().create();
  });

  function uploader(files) {
    const box = sandbox(files, { STORAGE: azurite.connectionString });
    return { ...box, upload: (...args) => box.run("upload", ...args, "--to", "env:STORAGE") };
  }

  test("copies empty and large files exactly, and skips them the next time", async () => {
    const large = randomBytes(17 << 20);
    const box = uploader({ "logs/empty": "", "logs/large": large });
    expect((await box.upload("logs")).stderr).toMatch(/^Uploaded 2 files \(17\.8 MB\) to http:\/\/127\.0\.0\.1:/);
    expect((await blob("large").downloadToBuffer()).equals(large)).toBe(true);
    const { etag } = await blob("large").getProperties();

    expect((await box.run("upload", "logs", "--from", "STORAGE")).stderr).toMatch(/Uploaded 0 files.*2 unchanged/);
    expect((await blob("large").getProperties()).etag).toBe(etag);
  });

  test("replaces its own file's blob, and another file's only with --overwrite", async () => {
    const box = uploader({ "web1/u.log": log(3), "web2/u.log": log(5, "/two"), "web2/v.log": log(1) });
    await box.upload("web1");
    box.write("web1/u.log", log(1, "/corrected"));
    expect((await box.upload("web1")).status).toBe(0);

    expect(await box.upload("web2")).toMatchObject({ status: 1, stderr: expect.stringContaining("--overwrite") });
    expect([await textOf("u.log"), await textOf("v.log")]).toEqual([log(1, "/corrected"), log(1)]);
    expect((await box.upload("web2", "--overwrite")).status).toBe(0);
    expect(await textOf("u.log")).toBe(log(5, "/two"));
  });

  test("extends another tool's blob with a file that has grown from it, and with no other", async () => {
    const box = uploader({ "same/u.log": log(2), "other/u.log": log(9, "/other") });
    await blob("u.log").uploadData(Buffer.from(log(2)));
    expect((await box.upload("other")).status).toBe(1);
    expect((await box.upload("same")).stderr).toContain("1 unchanged");
    appendFileSync(box.path("same/u.log"), rows(1));
    expect((await box.upload("same")).status).toBe(0);
    expect(await textOf("u.log")).toBe(log(3));
  });

  test("says once that the account has no such container", async () => {
    await container().delete();
    const { status, stderr } = await uploader({ "logs/a.log": log(1), "logs/b.log": log(2) }).upload("logs");
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error: .*ContainerNotFound.*\n$/)]);
  });

  test("takes a URL with a signature, and does not show it", async () => {
    const url = azurite.blobs.generateAccountSasUrl(undefined, AccountSASPermissions.parse("rwl"));
    const { status, stderr } = await uploader({ "a.log": log(1) }).run("upload", "a.log", "--to", url);
    expect([status, await textOf("a.log")]).toEqual([0, log(1)]);
    expect(stderr).not.toContain("sig=");
  });
});

describe("WHERE", () => {
  test("no message shows an account's key", async () => {
    const key = randomBytes(64).toString("base64");
    const wrongKey = azurite.connectionString.replace(/AccountKey=[^;]+/, `AccountKey=${key}`);
    const box = sandbox({}, { WRONG: wrongKey, BROKEN: `AccountKey=${key}`, BARE: key });
    const attempts = [
      ["--from", "WRONG"],
      ["--from", "BROKEN"],
      ["--from", "env:BARE"],
      ["--from", wrongKey],
      ["--from", `env:${wrongKey}`],
      [`--form=${wrongKey}`],
    ];
    for (const args of attempts) {
      const { status, stdout, stderr } = await box.run("status", ...args);
      expect([status > 0, stderr]).toEqual([true, expect.stringContaining("error:")]);
      expect(stdout + stderr).not.toContain(key.slice(0, 20));
    }
  });

  test("signing in over plain HTTP is refused before any request", async () => {
    const requests = [];
    const server = createServer(({ url }, response) => requests.push(url) && response.end());
    await once(server.listen(0, "127.0.0.1"), "listening");
    const { status, stderr } = await sandbox().run("status", "--from", `http://127.0.0.1:${server.address().port}/a`);
    server.close();
    expect([status, stderr, requests]).toEqual([2, expect.stringContaining("https"), []]);
  });
});
