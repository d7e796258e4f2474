// The ways in which logs get counted twice or never, through the built package on Azurite.
import { expect, test } from "vitest";
import { ACCOUNT } from "../../dev/azurite.js";
import { blobCreatedEvent } from "../../dev/event-grid.js";
import { sourceStatuses } from "../../shared/pipeline/status.js";
import { startHost } from "../support/azurite-host.js";
import { IS_THOROUGH } from "../support/thorough.js";

const HEADER = "#Fields: date time cs-uri-stem sc-status\n";
const request = (uri: string, status = 200) => `2026-03-02 17:00:00 ${uri} ${status}\n`;
const TWO_REQUESTS = HEADER + request("/ping") + request("/ping");
const THREE_REQUESTS = TWO_REQUESTS + request("/desk", 500);
const record = (time: string) => `{"time":"2026-03-02T${time}Z","Type":"AppRequests","Name":"GET /a","DurationMs":5}\n`;
const eventFor = (blob: string) => blobCreatedEvent({ container: "logs", blob, api: "PutBlob" }, "http://127.0.0.1/a");
const losesEvent = () => true;
/** For tests in which one text under several names stands for several logs. */
const settings = { identity: "name" } as const;

test("a log uploaded again, longer, shorter or empty counts as it is now", async () => {
  const { drop, summary, result } = await startHost({ settings });
  const totals = [];
  for (const text of [TWO_REQUESTS, TWO_REQUESTS, THREE_REQUESTS, TWO_REQUESTS, ""]) {
    await drop("day.log", text);
    totals.push([(await summary()).web?.requests ?? 0, (await result("errors/day.log/part-0000.log")) !== undefined]);
  }
  expect(totals).toEqual([
    [2, false],
    [2, false],
    [3, true],
    [2, false],
    [0, false],
  ]);
});

test("an append blob grows with no event, and the sweep finds the growth", async () => {
  const { host, summary } = await startHost();
  const blob = host.azurite.blobs.getContainerClient("logs").getAppendBlobClient("y=2026/m=03/m=00/PT1H.json");
  const append = (text: string) => blob.appendBlock(text, text.length);
  const [first, second, third] = ["17:00:00", "17:00:01", "17:00:02"].map(record);

  await blob.create();
  await host.settled();
  await append(first + second.slice(0, 40));
  await host.fire("sweep");
  expect((await summary()).telemetry.requests).toBe(1);

  await append(second.slice(40) + third);
  expect((await summary()).telemetry.requests).toBe(1);
  await host.fire("sweep");
  expect(await summary()).toMatchObject({ rejectedLines: 0, telemetry: { requests: 3 } });
});

test("a copy that is first empty counts once, whenever its two events come", async () => {
  const { host, drop, summary } = await startHost({ losesEvent, instances: 2, settings });
  const announce = (blob: string) => host.storage.ingestQueue.send(eventFor(blob));

  await drop("in-turn.log", "");
  await announce("in-turn.log");
  await host.settled();
  await drop("in-turn.log", THREE_REQUESTS);
  await announce("in-turn.log");
  expect((await summary()).web).toMatchObject({ requests: 3, errors: 1 });

  await drop("together.log", "");
  await drop("together.log", THREE_REQUESTS);
  await Promise.all([announce("together.log"), announce("together.log")]);
  expect((await summary()).web).toMatchObject({ requests: 6, errors: 2 });

  await drop("racing.log", "");
  await Promise.all([announce("racing.log"), drop("racing.log", THREE_REQUESTS).then(() => announce("racing.log"))]);
  expect((await summary()).web).toMatchObject({ requests: 9, errors: 3 });
});

test("telemetry that arrives late joins the hour in which it happened", async () => {
  const { host, drop, result } = await startHost();
  const timeline = async () => (await result("telemetry/timeline.csv"))!.trim().split(/\r?\n/).slice(1);
  await drop("early.json", record("17:00:00"));
  await host.settled();
  expect(await timeline()).toEqual([expect.stringMatching(/^2026-03-02T17:00[^,]*,1,/)]);
  await drop("late.json", record("17:00:01").repeat(2));
  await host.settled();
  expect(await timeline()).toEqual([expect.stringMatching(/^2026-03-02T17:00[^,]*,3,/)]);
});

test("the sweep finds blobs whose events were lost, and downloads no other", async () => {
  const count = IS_THOROUGH ? 50 : 10;
  const { host, drop, summary } = await startHost({ losesEvent: (blob) => ["3.log", "7.log"].includes(blob) });
  for (let index = 0; index < count; index++) await drop(`${index}.log`, HEADER + request(`/${index}`));
  expect((await summary()).web.requests).toBe(count - 2);

  const downloads = new Set<string>();
  host.azurite.onRequest(({ method, url }) => {
    const [, name] = /\/logs\/([^?]+)/.exec(url) ?? [];
    if (method === "GET" && name) downloads.add(name);
  });
  await host.fire("sweep");
  expect((await summary()).web.requests).toBe(count);
  expect([...downloads].sort()).toEqual(["3.log", "7.log"]);
});

test("awkward names are separate sources, each under its exact name", async () => {
  const { host, drop, summary } = await startHost();
  const names = ["web#2/day.log", "web 2/day.log", "web%202/day.log", "a?b/..c/<&>.log", "журнал/日志😀.log", "a//b."];
  names.push("x".repeat(1024), "я".repeat(1024));
  for (const [index, name] of [...names, "@home.log"].entries()) await drop(name, HEADER + request(`/${index}`, 500));

  expect(await summary()).toMatchObject({ sources: { processed: 9 }, web: { requests: 9, errors: 9 } });
  const sources = (await sourceStatuses(host.storage)).map(({ source }) => source);
  expect(sources.sort()).toEqual([...names, "@@home.log"].sort());
});

test("an event counts once in any encoding, and a message that is none is set aside", async () => {
  const { host, drop, summary, poisoned, log, outcomes } = await startHost({ losesEvent, settings });
  await drop("a.log", THREE_REQUESTS);
  await drop("b.log", TWO_REQUESTS);
  const json = JSON.stringify(eventFor("a.log"));
  for (const text of ["hello", json, btoa(json)]) await host.storage.ingestQueue.sendText(text);

  expect((await summary()).web.requests).toBe(3);
  expect(outcomes()).toMatchObject([
    { source: "a.log", outcome: "processed" },
    { source: "a.log", outcome: "unchanged" },
  ]);
  expect(await poisoned()).toEqual(["hello"]);
  expect(log).toContainEqual(expect.stringContaining('ingest-poison: "hello" is not JSON'));

  await host.storage.ingestQueue.send([eventFor("a.log"), eventFor("b.log")]);
  expect((await summary()).web.requests).toBe(5);
});

test("a source that keeps failing is poisoned, blocks nothing, shows why, and rests until it changes", async () => {
  const { host, drop, summary, poisoned, outcomes } = await startHost({
    losesEvent: (blob) => blob === "cold.log",
    settings,
  });
  const obstacle = host.azurite.blobs
    .getContainerClient("results")
    .getAppendBlobClient("errors/cold.log/part-0000.log");
  await obstacle.create();
  await drop("cold.log", THREE_REQUESTS);
  await host.fire("sweep");
  await drop("good.log", TWO_REQUESTS);

  expect((await summary()).web.requests).toBe(2);
  await host.fire("sweep");
  await host.settled();
  const reason = expect.stringContaining("InvalidBlobType");
  expect(await poisoned()).toEqual(['{"source":"cold.log"}']);
  expect(outcomes().filter(({ source }) => source === "cold.log")).toEqual(
    [1, 2, 3, 4, 5].map((attempt) => ({
      source: "cold.log",
      outcome: "failed",
      attempt,
      final: attempt === 5,
      reason,
    })),
  );
  expect(outcomes().at(-1).source).toBe("cold.log");
  expect(await sourceStatuses(host.storage)).toContainEqual(
    expect.objectContaining({ source: "cold.log", state: "failed", reason }),
  );

  await obstacle.delete();
  await drop("cold.log", THREE_REQUESTS);
  await host.fire("sweep");
  expect((await summary()).web.requests).toBe(5);
});

test("an archived blob waits without failing, and is read once it has left the archive", async () => {
  const { host, drop, summary, poisoned } = await startHost({ losesEvent });
  const cold = host.azurite.blobs.getContainerClient("logs").getBlockBlobClient("cold.log");
  await drop("cold.log", THREE_REQUESTS);
  await cold.setAccessTier("Archive");
  await host.fire("sweep");
  await host.settled();
  expect(await sourceStatuses(host.storage)).toMatchObject([{ source: "cold.log", state: "waiting" }]);
  expect(await poisoned()).toEqual([]);

  await cold.setAccessTier("Hot");
  await host.fire("sweep");
  expect((await summary()).web.requests).toBe(3);
});

test("a watched container is read by event and by sweep, within its prefix, once it exists", async () => {
  const watch = [{ account: ACCOUNT, container: "weblogs", prefix: "shop/" }];
  const { host, drop, summary, log } = await startHost({ watch, settings, losesEvent: (blob) => blob.includes("old") });
  await host.fire("sweep");
  expect(log.filter((line) => line.includes("failed"))).toEqual([]);

  await host.azurite.blobs.createContainer("weblogs");
  const watched = host.storage.container({ container: "weblogs" });
  for (const name of ["shop/old.log", "shop/new.log", "blog/new.log"]) {
    await watched.write(name, Buffer.from(THREE_REQUESTS));
  }
  await drop("shop/new.log", TWO_REQUESTS);
  expect((await summary()).web.requests).toBe(5);

  await host.fire("sweep");
  expect((await summary()).web.requests).toBe(8);
  expect((await sourceStatuses(host.storage)).map(({ source }) => source).sort()).toEqual([
    "@devstoreaccount1/weblogs/shop/new.log",
    "@devstoreaccount1/weblogs/shop/old.log",
    "shop/new.log",
  ]);
});
