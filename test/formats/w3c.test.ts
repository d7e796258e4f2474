import { describe, expect, test } from "vitest";
import { columns, FIELDS, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

test("fields may come in any order and letter case, and custom ones go to extra", async () => {
  const pipeline = await run(
    log(
      "#FIELDS: Time-Taken X-Tenant SC-STATUS time CS-URI-STEM Date cs(User-Agent)",
      '12 a"b 200 08:00:00 /Mixed/Case%20 2026-03-02 A+B',
    ),
  );
  expect(await columns(pipeline, "time, uri, status, duration_ms, user_agent, extra")).toEqual([
    ["2026-03-02T08:00:00.000Z", "/Mixed/Case%20", 200, 12, "A B", '{"X-Tenant":"a\\"b"}'],
  ]);
});

test.each([
  ["2026-03-02 08:00:00 /a 200", "4 values, but #Fields has 5"],
  ["2026-02-30 08:00:00 /a 200 1", '"2026-02-30" is not a date (yyyy-mm-dd)'],
  ["03/02/2026 08:00:00 /a 200 1", '"03/02/2026" is not a date (yyyy-mm-dd)'],
  ["2026-03-02 24:00:00 /a 200 1", '"24:00:00" is not a time of day'],
  ["2026-03-02 08:00:00 /a OK 1", '"OK" is not a valid sc-status'],
  ["2026-03-02 08:00:00 /a 200 -5", '"-5" is not a valid time-taken'],
])("%j is set aside, and the rest counts", async (text, reason) => {
  const pipeline = await run(log(FIELDS, "", text, "2026-03-02 08:00:01 /b 200 7"));
  expect(await pipeline.rejected()).toEqual([{ line: 3, reason, text }]);
  expect(await pipeline.summary()).toMatchObject({ rejectedLines: 1, web: { requests: 1, durationMs: { sum: 7 } } });
});

test("a missing value is null, never 0", async () => {
  const pipeline = await run(log(FIELDS, "2026-03-02 08:00:00 - - -", "2026-03-02 08:00:01 /a 200 0"));
  expect(await columns(pipeline, "uri, status, duration_ms")).toEqual([
    [null, null, null],
    ["/a", 200, 0],
  ]);
  expect((await pipeline.summary()).web).toMatchObject({ bytesSent: null, durationMs: { count: 1, mean: 0 } });
});

test("a stray quote from a client does not swallow the fields after it", async () => {
  const pipeline = await run(
    log("#Fields: date time cs(User-Agent) cs(Referer) sc-status", '2026-03-02 08:00:00 "x y" 404'),
  );
  expect(await columns(pipeline, "user_agent, referrer, status")).toEqual([['"x', 'y"', 404]]);
});

test("CloudFront has tabs, and durations in seconds", async () => {
  const pipeline = await run(
    log("#Fields: date time x-edge-location cs-uri-stem time-taken", "2026-03-02\t08:00:00\tAMS1\t/a b\t1.001"),
  );
  expect(await columns(pipeline, "uri, duration_ms")).toEqual([["/a b", 1001]]);
});

test("an FTP login is not a path", async () => {
  const pipeline = await run(
    log(
      "#Fields: date time cs-method cs-uri-stem",
      "2026-03-02 08:00:00 [1]USER kiosk",
      "2026-03-02 08:00:01 [1]PASS hunter2",
    ),
  );
  expect(await columns(pipeline, "uri, username")).toEqual([
    [null, "kiosk"],
    [null, null],
  ]);
});

describe("without a date field", () => {
  const text = log(
    "#Date: 2026-03-02 23:59:00",
    "#Fields: time sc-status",
    "23:59:58 500",
    "00:00:01 200",
    "23:59:59 500",
    "00:00:02 500",
    "18:00:00 200",
    "08:00:00 500",
  );
  const times = ["02T23:59:58", "02T23:59:59", "03T00:00:01", "03T00:00:02", "03T18:00:00", "04T08:00:00"].map(
    (t) => `2026-03-${t}.000Z`,
  );

  test.each([undefined, { blockBytes: 1, segmentBytes: 1 }])(
    "the day comes from #Date, across midnight (sizes %j)",
    async (sizes) => {
      expect((await columns(await run(text, { sizes }), "time")).flat()).toEqual(times);
    },
  );

  test("the error extract gives the same days again", async () => {
    const extract = await (await run(text)).text("errors/test.log/part-0000.log");
    expect((await columns(await run(extract), "time")).flat()).toEqual([times[0], times[1], times[3], times[5]]);
  });

  test("and without #Date, no time is made up", async () => {
    const { outcomes } = await run(log("#Fields: time sc-status", "08:00:00 200"));
    expect(outcomes[0]).toMatchObject({ outcome: "rejected", reason: expect.stringContaining("no #Date line") });
  });
});

test("without a time field, requests count at the start of the day, with a warning", async () => {
  const pipeline = await run(log("#Fields: date cs-uri-stem", "2026-03-02 /a"));
  expect((await pipeline.summary()).web.from).toBe("2026-03-02T00:00:00.000Z");
  expect(pipeline.outcomes[0].warnings).toEqual([expect.stringContaining("no time field")]);
});

describe("without a #Fields line", () => {
  const odd = log("2026-03-02 08:00:00 /a 200 7000", "2026-03-02 08:00:01 /a 200 9000");

  test.each([
    ["IIS 6", "W3SVC1 10.0.0.4 GET /a - 80 - 192.0.2.1 UA 404 0 2", null],
    ["IIS 7", "10.0.0.4 GET /a - 80 - 192.0.2.1 UA 404 0 2 31", 31],
    ["IIS 10", "10.0.0.4 GET /a - 80 - 192.0.2.1 UA - 404 0 2 31", 31],
    ["App Service", "SHOP GET /a - 80 - 192.0.2.1 UA - - example.com 404 0 2 900 400 31", 31],
  ])("the default layout of %s is recognised", async (_, row, durationMs) => {
    const pipeline = await run(log(`2026-03-02 08:00:00 ${row}`));
    expect(await columns(pipeline, "uri, client_ip, status, duration_ms")).toEqual([
      ["/a", "192.0.2.1", 404, durationMs],
    ]);
    expect(await pipeline.lines("errors/")).toContainEqual(expect.stringMatching(/^#Fields: date time/));
  });

  test("another layout is refused, naming the setting", async () => {
    expect(await (await run(odd)).rejected()).toMatchObject([
      { reason: expect.stringMatching(/no #Fields line.*setting fields/) },
    ]);
  });

  test("the setting supplies it", async () => {
    const pipeline = await run(odd, { settings: { fields: "date time cs-uri-stem sc-status sc-bytes" } });
    expect((await pipeline.summary()).web).toMatchObject({ requests: 2, bytesSent: 16_000 });
  });
});

describe("settings", () => {
  const text = log(
    "#Fields: date time c-ip sc-status cs(Cookie) sc(Set-Cookie) X-Real-IP",
    "2026-03-02 08:00:00 192.0.2.77 404 id=1 id=2 198.51.100.9",
    "2026-03-02 08:00:01 fe80::1:2%4 500 - - -",
  );

  test("cookies reach no table unless they are kept", async () => {
    expect((await columns(await run(text), "cookie, extra"))[0]).toEqual([
      null,
      '{"sc(Set-Cookie)":null,"X-Real-IP":"198.51.100.9"}',
    ]);
    const kept = await run(text, { settings: { keepCookies: true } });
    expect((await columns(kept, "cookie, extra"))[0]).toEqual(["id=1", expect.stringContaining("id=2")]);
  });

  test("masking reaches custom address fields", async () => {
    const pipeline = await run(text, { settings: { maskClientAddresses: true } });
    expect(await columns(pipeline, "client_ip, extra")).toEqual([
      ["192.0.2.0", expect.stringContaining('"198.51.100.0"')],
      ["fe80::%4", null],
    ]);
  });

  test("the lowest status that is an error can be raised", async () => {
    const pipeline = await run(text, { settings: { minErrorStatus: 500 } });
    expect((await pipeline.summary()).web).toMatchObject({ errors: 1, serverErrors: 1 });
    expect((await pipeline.lines("errors/")).filter((line) => !line.startsWith("#"))).toEqual([text.split("\n")[2]]);
  });
});

describe("a time-taken with a fraction", () => {
  const rows = ["2026-03-02 08:00:01 /a 200 0", "2026-03-02 08:00:02 /a 500 2.5", "2026-03-02 08:00:03 /a 200 12"];

  test("may be in seconds, so it is not counted", async () => {
    const pipeline = await run(log("#Version: 1.0", FIELDS, ...rows));
    expect((await pipeline.summary()).web).toMatchObject({ requests: 3, durationMs: { count: 0 } });
    expect(pipeline.outcomes[0].warnings).toEqual([expect.stringMatching(/unit of time-taken.*logFormat/)]);
  });

  test("is taken as milliseconds, with a warning, where no header names a server or the standard", async () => {
    const pipeline = await run(log(FIELDS, ...rows));
    expect((await pipeline.summary()).web.durationMs.sum).toBe(14.5);
    expect(pipeline.outcomes[0].warnings).toEqual([expect.stringMatching(/read as milliseconds.*logFormat/)]);
  });

  test("is counted once logFormat gives its unit", async () => {
    const pipeline = await run(log("#Version: 1.0", FIELDS, ...rows), {
      settings: { logFormat: "%{%F %T}t %U %s %T" },
    });
    expect((await columns(pipeline, "duration_ms")).flat()).toEqual([0, 2500, 12_000]);
  });

  test("is in milliseconds from ASP.NET Core's logger, and in its error extract", async () => {
    const pipeline = await run(log("#Version: 1.0", "#Start-Date: 2026-03-02 08:00:00", FIELDS, ...rows));
    expect((await pipeline.summary()).web.durationMs.sum).toBe(14.5);
    const extract = await run(await pipeline.text("errors/test.log/part-0000.log"));
    expect((await extract.summary()).web.durationMs.sum).toBe(2.5);
  });
});

test.each([
  [
    "#Fields: date time action protocol src-ip dst-ip path",
    "2026-03-02 09:00:00 DROP UDP 192.0.2.1 192.0.2.200 RECEIVE",
  ],
  ["#Fields: date-time,client-ip,server-hostname,event-id", "2026-03-02T08:00:01.000Z,192.0.2.5,mail1,RECEIVE"],
  ["#Fields: date time c-ip cs-method cs-uri-query sc-status", "2026-03-02 09:00:00 192.0.2.1 EHLO +example.com 250"],
  ["#Fields: date time c-ip s-ip s-port action", "2026-03-02 09:00:00 192.0.2.1 192.0.2.200 53 Denied"],
  [
    "#Fields: date time cs-method",
    ...["EHLO", "MAIL", "RCPT", "DATA", "QUIT"].map((verb) => `2026-03-02 09:00:00 ${verb}`),
  ],
])("%s is no web log", async (...lines) => {
  const { outcomes } = await run(log(...lines));
  expect(outcomes).toMatchObject([{ outcome: "rejected", reason: expect.stringContaining("no web log") }]);
});

test("a value that is no address, host or user goes to extra", async () => {
  const pipeline = await run(
    log("#Fields: date time c-ip cs-host cs-username", "2026-03-02 08:00:00 web01 <b> 10.0.0.1"),
  );
  expect(await columns(pipeline, "client_ip, host, username, extra")).toEqual([
    [null, null, null, '{"c-ip":"web01","cs-host":"<b>","cs-username":"10.0.0.1"}'],
  ]);
});
