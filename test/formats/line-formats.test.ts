import { describe, expect, test } from "vitest";
import { columns, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

describe("NCSA", () => {
  test("common and combined lines, in their own time zones", async () => {
    const pipeline = await run(
      log(
        '192.0.2.1 - front desk [02/Mar/2026:00:30:00 +0100] "GET /a?b=c HTTP/1.1" 200 -',
        String.raw`::1 - - [02/Mar/2026:08:00:00 -0500] "POST /q\"x HTTP/2.0" 502 17 "https://example.com/" "Say \"hi\"" "198.51.100.3" 0.25`,
        String.raw`192.0.2.2 - - [02/Mar/2026:14:00:00 +0000] "\x16\x03\x01" 400 0 "-" "-"`,
      ),
    );
    expect(
      await columns(pipeline, "time, username, uri, query, status, bytes_sent, user_agent, forwarded_for, extra"),
    ).toEqual([
      ["2026-03-01T23:30:00.000Z", "front desk", "/a", "b=c", 200, null, null, null, null],
      [
        "2026-03-02T13:00:00.000Z",
        null,
        String.raw`/q\"x`,
        null,
        502,
        17,
        'Say "hi"',
        "198.51.100.3",
        '{"rest":"0.25"}',
      ],
      ["2026-03-02T14:00:00.000Z", null, null, null, 400, 0, null, null, null],
    ]);
  });

  test("a cookie after the user agent reaches no table", async () => {
    const pipeline = await run(
      log('192.0.2.1 - - [02/Mar/2026:00:30:00 +0000] "GET / HTTP/1.1" 200 1 "-" "UA" "sid=1; a=b"'),
    );
    expect(await columns(pipeline, "cookie, extra")).toEqual([[null, null]]);
  });
});

describe("IIS's native format", () => {
  const row = (date, clock = "7:55:20") =>
    `192.0.2.1, -, ${date}, ${clock}, W3SVC2, WEB1, 10.0.0.4, 450, 160, 3200, 404, 2, GET, /a, x=1,`;
  const days = async (dates, settings) =>
    (await columns(await run(log(...dates.map((d) => row(d))), { settings }), "date::text")).flat();

  test("has its columns in a fixed order", async () => {
    const pipeline = await run(log(row("3/20/2026", "7:55:20 PM")));
    expect(await columns(pipeline, "time, duration_ms, bytes_received, bytes_sent, status, uri, query")).toEqual([
      ["2026-03-20T19:55:20.000Z", 450, 160, 3200, 404, "/a", "x=1"],
    ]);
  });

  test("one plain date settles the order for the file", async () => {
    expect(await days(["12/03/26", "13/03/26"])).toEqual(["2026-03-12", "2026-03-13"]);
    expect(await days(["03/12/26", "03/13/26"])).toEqual(["2026-03-12", "2026-03-13"]);
  });

  test("where none does, the file is refused, naming the setting", async () => {
    expect(await (await run(log(row("03/04/26")))).rejected()).toMatchObject([
      { reason: expect.stringMatching(/day and month.*dateOrder/) },
    ]);
    expect(await days(["03/04/26"], { dateOrder: "dmy" })).toEqual(["2026-04-03"]);
  });
});
