// Faults that other log tools have had. Those that need a queue or a real blob are in test/e2e and test/functions.
import { describe, expect, test } from "vitest";
import { sweep } from "../../shared/pipeline/sweep/sweep.js";
import { columns, jsonLines, log } from "../support/logs.js";
import { memoryPipeline, run } from "../support/pipeline.js";

describe("a column layout is never assumed", () => {
  test("a cookie column does not move the status", async () => {
    const header =
      "#Fields: date time cs-method cs-uri-stem c-ip cs(User-Agent) cs(Cookie) cs(Referer) sc-status time-taken";
    const failing = "2026-04-07 06:10:09 POST /borrow 192.0.2.4 Check/2 id=7;+theme=dark - 503 850";
    const pipeline = await run(log(header, "2026-04-07 06:10:08 GET /browse 192.0.2.3 Check/2 - - 200 15", failing));
    expect(await columns(pipeline, "status")).toEqual([[200], [503]]);
    expect(await pipeline.lines("errors/")).toEqual(["#Version: 1.0", header, failing]);
  });

  test("byte counts that are turned on in mid-file are not durations", async () => {
    const pipeline = await run(
      log(
        "#Fields: date time cs-uri-stem sc-status time-taken",
        "2026-04-07 07:00:00 /browse 200 40",
        "#Fields: date time cs-uri-stem sc-status sc-bytes cs-bytes time-taken",
        "2026-04-07 07:30:00 /browse 200 7000 300 60",
      ),
    );
    expect(await columns(pipeline, "duration_ms, bytes_sent")).toEqual([
      [40, null],
      [60, 7000],
    ]);
    expect((await pipeline.summary()).web.bytesSent).toBe(7000);
  });
});

describe("a legal value is neither refused nor misread", () => {
  test("punctuation in a query", async () => {
    const line = String.raw`2026-04-07 08:00:00 /seek.asp p=9%|12|800a000d|[Stack]_has_no_'<b>' BRANCH\clerk 500`;
    const pipeline = await run(log("#Fields: date time cs-uri-stem cs-uri-query cs-username sc-status", line));
    expect(await columns(pipeline, "query, username, status")).toEqual([
      ["p=9%|12|800a000d|[Stack]_has_no_'<b>'", "BRANCH\\clerk", 500],
    ]);
    expect(await pipeline.lines("errors/")).toContain(line);
  });

  const forwarded = log(
    "#Fields: date time cs-uri-stem c-ip sc-status X-Forwarded-For",
    "2026-04-07 09:00:00 /a 10.0.0.4 200 198.51.100.7:50001,+10.0.0.9:50002",
    "2026-04-07 09:00:01 /a 10.0.0.4 200 [2001:db8:1:2::5]:50003",
    "2026-04-07 09:00:02 /a 10.0.0.4 200 -",
  );

  test.each([
    [{}, ["10.0.0.4", "10.0.0.4", "10.0.0.4"]],
    [{ trustForwardedFor: true }, ["198.51.100.7", "2001:db8:1:2::5", "10.0.0.4"]],
    [{ trustForwardedFor: true, maskClientAddresses: true }, ["198.51.100.0", "2001:db8:1::", "10.0.0.0"]],
  ])("a forwarded-for chain with ports, with %j", async (settings, clients) => {
    expect((await columns(await run(forwarded, { settings }), "client_ip")).flat()).toEqual(clients);
  });

  test("masking covers the chain too", async () => {
    const pipeline = await run(forwarded, { settings: { maskClientAddresses: true } });
    expect((await columns(pipeline, "forwarded_for")).flat()).toEqual([
      "198.51.100.0:50001,+10.0.0.0:50002",
      "[2001:db8:1::]:50003",
      null,
    ]);
  });

  test("quoted values with spaces", async () => {
    const pipeline = await run(
      log(
        "#Software: IIS Advanced Logging Module",
        "#Fields:  date time cs-uri-stem c-ip cs(User-Agent) sc-status TimeTakenMS",
        '2026-04-07 10:15:00.250 /plan "192.0.2.21" "Kiosk App 3.1 (wall)" 404 31',
      ),
    );
    expect(await columns(pipeline, "time, client_ip, user_agent, status, duration_ms")).toEqual([
      ["2026-04-07T10:15:00.250Z", "192.0.2.21", "Kiosk App 3.1 (wall)", 404, 31],
    ]);
  });

  test("a sampled row counts for all that it stands for", async () => {
    const request = { time: "2026-04-07T11:00:00Z", Type: "AppRequests", Name: "GET /a" };
    const pipeline = await run(
      jsonLines(
        { ...request, Success: true, DurationMs: 10, ItemCount: 9 },
        { ...request, Success: false, DurationMs: 1000, ItemCount: 1 },
      ),
    );
    expect((await pipeline.summary()).telemetry).toMatchObject({
      rows: { requests: 2 },
      requests: 10,
      failedRequests: 1,
      durationMs: { count: 10, mean: 109, p50: 10 },
    });
  });
});

test("the time may be called TimeGenerated, inside a wrapper", async () => {
  const pipeline = await run(
    jsonLines(
      { records: [{ TimeGenerated: "2026-04-07T14:00:00.7654321Z", Type: "AppTraces", Message: "first" }] },
      { time: "2026-04-07T14:00:01Z", Type: "AppTraces", Message: "second" },
    ),
  );
  expect(await columns(pipeline, "time, message", "traces")).toEqual([
    ["2026-04-07T14:00:00.765Z", "first"],
    ["2026-04-07T14:00:01.000Z", "second"],
  ]);
});

test.each([0, 20_000])("a Windows-1252 byte after %i lines costs nothing", async (before) => {
  const rows = [...Array(before).fill("2026-04-07 15:00:01 /books 200"), "2026-04-07 15:00:00 /b\xfccher\x80 200"];
  const pipeline = await run(Buffer.from(log("#Fields: date time cs-uri-stem sc-status", rows.join("\n")), "latin1"));
  expect((await pipeline.summary()).web.requests).toBe(before + 1);
  expect((await pipeline.csv("web/busiest-uris.csv")).at(-1).uri).toBe("/bücher€");
  expect(pipeline.outcomes[0].warnings).toEqual([expect.stringContaining("Windows-1252")]);
});

describe("data is counted once", () => {
  const H = "#Fields: date time cs-uri-stem sc-status";
  const [L1, L3] = ["2026-04-07 17:00:00 /beat 200", "2026-04-07 17:00:00 /till 500"];
  const request = (time) => JSON.stringify({ time, Type: "AppRequests" });

  test("a file that is uploaded again, and then grows", async () => {
    const pipeline = memoryPipeline();
    const totals = [];
    for (const text of [log(H, L1, L1), log(H, L1, L1), log(H, L1, L1, L3)]) {
      await pipeline.drop("day.log", text);
      totals.push((await (await pipeline.drain()).summary()).web.requests);
    }
    expect(totals).toEqual([2, 2, 3]);
  });

  test("half a record that is completed with no event", async () => {
    const whole = log(...Array(3).fill(request("2026-04-07T17:00:00Z")));
    const pipeline = await run({ "PT1H.json": whole.slice(0, whole.length / 2) });
    expect((await pipeline.summary()).telemetry.requests).toBe(1);

    await pipeline.sources.write("PT1H.json", Buffer.from(whole));
    await sweep(pipeline);
    await pipeline.drain();
    expect(await pipeline.summary()).toMatchObject({ telemetry: { requests: 3 }, rejectedLines: 0 });
    expect(await pipeline.names("rejected/")).toEqual([]);
  });

  test("a copy that first commits an empty blob", async () => {
    const pipeline = await run({ "copy.log": "" });
    expect((await pipeline.summary()).sources).toEqual({ processed: 1, rejected: 0 });
    await pipeline.drop("copy.log", log(H, L1, L1, L3));
    await pipeline.ingestQueue.send({ source: "copy.log" });
    expect((await (await pipeline.drain()).summary()).web).toMatchObject({ requests: 3, errors: 1 });
  });

  test("telemetry that arrives hours late goes to its own hour", async () => {
    const pipeline = await run({ "17/a.blob": log(request("2026-04-07T17:00:00Z")) });
    await pipeline.drop("19/b.blob", log(request("2026-04-07T17:00:01Z"), request("2026-04-07T17:00:01Z")));
    await pipeline.drain();
    expect(await pipeline.csv("telemetry/timeline.csv")).toMatchObject([
      { time: "2026-04-07T17:00:00.000Z", requests: "3" },
    ]);
  });

  test("uploads that raise no event are found by the sweep", async () => {
    const pipeline = memoryPipeline();
    for (let n = 0; n < 50; n++) await pipeline.drop(`${n}.log`, log(H, `2026-04-07 17:00:00 /p${n} 200`));
    pipeline.ingestQueue.messages.splice(20, 2);
    expect((await (await pipeline.drain()).summary()).web.requests).toBe(48);
    expect(await sweep(pipeline)).toEqual({ listed: 50, queued: 2 });
    expect((await (await pipeline.drain()).summary()).web.requests).toBe(50);
  });

  test("names that differ only in how a URL would spell them", async () => {
    const names = ["web 2/day.log", "web#2/day.log", "web%202/day.log"];
    const pipeline = await run(
      Object.fromEntries(names.map((name, n) => [name, log(H, `2026-04-07 17:00:0${n} /p${n} 500`)])),
    );
    expect((await columns(pipeline, "source")).flat()).toEqual(names);
    expect(await pipeline.names("errors/")).toHaveLength(3);
  });
});
