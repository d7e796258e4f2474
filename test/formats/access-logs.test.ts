import { describe, expect, test } from "vitest";
import { parseLine } from "../../shared/index.js";
import { resolveSettings } from "../../shared/base/settings.js";
import { columns, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { COMBINED, expectThreeRequests, threeLines } from "../support/three-requests.js";

const INGRESS_UPSTREAM = "10.0.0.9:8080, 10.0.0.8:8080 0, 500 0.004, 0.015 502, 200 0a1b";

describe("with no setting", () => {
  test.each([
    ["$request_time", "SECONDS"],
    ["$request_time, an upstream that was retried, and $pipe", "SECONDS 0.004, 0.015 ."],
    ["X-Forwarded-For and a quoted $request_time", '"-" "SECONDS"'],
    ["an unknown header before the times", '"unknown" SECONDS 0.019 MISS'],
    ["named values", '"-" rt=SECONDS ut="0.019" cs=MISS'],
    ["a name that a visitor has forged", '"rt=9.999" urt=0.019 request_time="SECONDS"'],
    ["ingress-nginx's fields", `90 SECONDS [shop-web-80] [] ${INGRESS_UPSTREAM}`],
    ["ingress-nginx's fields and one more", `90 SECONDS [shop-web-80] [] ${INGRESS_UPSTREAM} example.com`],
    ["Traefik's fields", '1 "shop@docker" "http://10.0.0.9:80" MSms'],
    ["Traefik's fields, for no router", "1 - - MSms"],
  ])("durations are read from a line that ends in %s", async (_, tail) => {
    const pipeline = await run(threeLines(`${COMBINED} ${tail}`));
    await expectThreeRequests(pipeline, { hasDurations: true });
    expect(pipeline.outcomes[0].warnings).toEqual([]);
  });

  test.each(["US", "MS", "- SECONDS", "D=US", "1772438401.123"])("%s is not guessed at", async (tail) => {
    const pipeline = await run(threeLines(`${COMBINED} ${tail}`));
    await expectThreeRequests(pipeline);
    expect(pipeline.outcomes[0].warnings).toEqual([expect.stringMatching(/unit is not known.*logFormat/)]);
  });

  test("old ingress-nginx has the proxies where the user belongs", async () => {
    const line = `${COMBINED.replace("- -", "- [CLIENT] - -")} 90 SECONDS [shop-web-80] ${INGRESS_UPSTREAM}`;
    const pipeline = await run(threeLines(line), { settings: { maskClientAddresses: true } });
    expect((await columns(pipeline, "client_ip, forwarded_for, username, duration_ms"))[1]).toEqual([
      "198.51.100.0",
      "198.51.100.0",
      null,
      130,
    ]);
  });

  const clientIp = "198.51.100.7";
  test.each([
    ["shop.example.com:443 CLIENT - -", { host: "shop.example.com", serverPort: 443, clientIp }],
    ["192.0.2.80:443 CLIENT - ann", { host: "192.0.2.80", serverPort: 443, clientIp, username: "ann" }],
    ["fe80::a00:27ff:80 CLIENT - -", { host: "[fe80::a00:27ff]", serverPort: 80, clientIp }],
    ["2001:db8::80 - -", { clientIp: "2001:db8::80" }],
    ["example.com:80 - - -", { host: "example.com", serverPort: 80 }],
    ["- CLIENT - -", { clientIp }],
    ['CLIENT - ""', { clientIp }],
    ["localhost CLIENT - -", { host: "localhost", clientIp }],
    ["CLIENT example.com -", { host: "example.com", clientIp }],
    ["CLIENT example.com ann", { host: "example.com", clientIp, username: "ann" }],
    ["CLIENT - - example.com", { host: "example.com", clientIp }],
    ["10.0.0.2, CLIENT - -", { forwardedFor: "10.0.0.2, 198.51.100.7", clientIp }],
    ["web-5d8 nginx CLIENT - -", { clientIp, extra: '{"prefix":"web-5d8 nginx"}' }],
    ["CLIENT:4001 - -", { clientIp }],
    ["dial-7.example.net - -", { extra: '{"remote_addr":"dial-7.example.net"}' }],
    ["CLIENT - 10.0.0.2", { clientIp, extra: '{"remote_user":"10.0.0.2"}' }],
  ])("each value before the time goes to the column of its shape: %s", (head, expected) => {
    const { row } = parseLine(`${head.replace("CLIENT", clientIp)} [01/Jan/1970:00:00:01 +0000] "-" - -`);
    expect(row).toEqual({ time: 1000, isError: false, ...expected });
  });

  test("lines that cat has joined count as two", async () => {
    await expectThreeRequests(await run(threeLines(COMBINED).replace(/\n(?=.*\n$)/, "")));
  });

  test.each([
    ["a number", (line) => line.replace(/ "-".*/, "")],
    ["a cut-off path", (line) => line.slice(0, line.indexOf(" HTTP"))],
    ["a cut-off user agent", (line) => line.slice(0, -4)],
  ])("where the first ends in %s, the line is rejected", async (_, cut) => {
    const [first, second, third] = threeLines(COMBINED).split("\n");
    const pipeline = await run(log(cut(first) + second, third));
    expect(await pipeline.rejected()).toMatchObject([{ line: 1, reason: expect.stringContaining("two requests") }]);
  });
});

describe("logFormat", () => {
  const TIME_FIRST = COMBINED.replace("] ", "] US ");
  const PROXY_MANAGER = `[STAMP] - STATUS STATUS - METHOD https example.com "PATH" [Client CLIENT] [Length BYTES] "Probe/1.0"`;

  test.each([
    [TIME_FIRST, String.raw`LogFormat "%h %l %u %t %D \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\"" timed`],
    [TIME_FIRST, String.raw`"%h %l %u %t %D \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\""`],
    [TIME_FIRST, '%a %l %u %t %{us}T "%m %U%q %H" %s %B "%!200{Referer}i" "%{User-Agent}i"'],
    [
      `${COMBINED} MS`,
      'pattern="%h %l %u %t &quot;%r&quot; %s %b &quot;%{Referer}i&quot; &quot;%{User-Agent}i&quot; %{ms}T"',
    ],
    [
      `${PROXY_MANAGER} SECONDS`,
      `log_format proxy '[$time_local] $upstream_cache_status $upstream_status $status - $request_method '  # one line
         '$scheme $host "$request_uri" [Client $remote_addr] [Length $body_bytes_sent] "$http_user_agent" $request_time';`,
    ],
    [
      '{"at":"2026-03-02T09:00:0N+01:00","r":"METHOD PATH HTTP/1.1","s":STATUS,"b":BYTES,"ip":"CLIENT","t":SECONDS}',
      `log_format j escape=json '{"at":"$time_iso8601","r":"$request","s":$status,"b":$bytes_sent,"ip":"$remote_addr","t":$request_time}';`,
    ],
    [
      "177243840N.000|CLIENT:4001|METHOD PATH HTTP/1.1|STATUS|BYTES|SECONDS",
      "$msec|$remote_addr:$remote_port|$request|$status|$bytes_sent|$request_time",
    ],
    [
      "2026-03-02\t03:00:0N.000 -0500 CLIENT PATH STATUS BYTES SECONDS",
      String.raw`%{%F\t%T}t.%{msec_frac}t %{%z}t %h %U %>s %b %T`,
    ],
    ["2026-03-02T08:00:0N.000Z CLIENT PATH STATUS BYTES MS", "%{yyyy-MM-dd'T'HH:mm:ss.SSSX}t %h %U %s %b %{ms}T"],
    ["[STAMP]|CLIENT|PATH?a|STATUS|BYTES|US", "%t|%a|%U%q|%s|%B|%D"],
    [
      "STAMP CLIENT PATH- STATUS BYTES SECONDS",
      "$time_local $remote_addr $uri$is_args$args $status $bytes_sent $request_time",
    ],
    [
      "[STAMP] CLIENT PATH STATUS BYTES Mozilla/5.0 (X11; rv 1.000 x) SECONDS",
      "[$time_local] $remote_addr $uri $status $bytes_sent $http_user_agent $request_time",
    ],
    [
      "STAMP|CLIENT|GET PATH?a|b HTTP/1.1|STATUS|BYTES|SECONDS",
      "$time_local|$http_x_real_ip|$request|$status|$bytes_sent|$request_time",
    ],
    [
      "[::1]:443 STAMP CLIENT PATH STATUS BYTES SECONDS",
      "main '$host:$server_port $time_local $remote_addr $uri $status $bytes_sent $request_time';",
    ],
    ["fe80::1:443 [STAMP] CLIENT PATH STATUS BYTES MS", "server.tomcat.accesslog.pattern=%v:%p %t %a %U %s %b %{ms}T"],
    [
      "STAMP CLIENT PATH STATUS BYTES SECONDS",
      "log-format-upstream: '$time_local $remote_addr $uri $status $bytes_sent $request_time'",
    ],
  ])("reads %s", async (line, logFormat) => {
    await expectThreeRequests(await run(threeLines(line), { settings: { logFormat } }), { hasDurations: true });
  });

  test.each([TIME_FIRST, PROXY_MANAGER, 'CLIENT [STAMP] "METHOD PATH" STATUS SECONDS'])(
    "is named when it is missing: %s",
    async (line) => {
      const { outcomes } = await run(threeLines(line));
      expect(outcomes[0]).toMatchObject({ outcome: "rejected", reason: expect.stringMatching(/not known.*logFormat/) });
    },
  );

  test("X-Forwarded-For gives the client where nothing else does", () => {
    const { row } = parseLine('10.0.0.2, 198.51.100.7 "" [01/Jan/1970:00:00:01 +0000]', {
      logFormat: "%{X-Forwarded-For}i %u %t",
    });
    expect(row).toEqual({
      time: 1000,
      isError: false,
      clientIp: "198.51.100.7",
      forwardedFor: "10.0.0.2, 198.51.100.7",
    });
  });

  test("spaces at the end of a line are not part of its last value", () => {
    expect(parseLine("[01/Jan/1970:00:00:01 +0000] example.com  ", { logFormat: "%t %V" }).row.host).toBe(
      "example.com",
    );
  });

  test("of several, each file gets its own, and other formats are still read", async () => {
    const logFormat = [
      '%h %l %u %t "%r" %>s %b %D',
      '$remote_addr - - [$time_local] "$request" $status $bytes_sent $request_time',
    ];
    const common = COMBINED.replace(/ "-".*/, "");
    const files = { a: threeLines(`${common} US`), b: threeLines(`${common} SECONDS`), c: threeLines(COMBINED) };
    const { web } = await (await run(files, { settings: { logFormat } })).summary();
    expect(web).toMatchObject({ requests: 9, durationMs: { count: 6, sum: 9300 } });
  });

  test.each([
    "combined",
    '<Valve className="org.apache.catalina.valves.AccessLogValve" pattern="combined" />',
    String.raw`LogFormat "%h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" combined
      LogFormat "%{Referer}i -> %U" referer
      CustomLog /var/log/apache2/access.log combined`,
  ])("may be a name, or a whole configuration: %s", async (logFormat) => {
    await expectThreeRequests(await run(threeLines(COMBINED), { settings: { logFormat } }));
  });

  test.each([
    '2026/03/02 08:00:01 [error] 7#7: *1 open() failed, client: ::1, request: "GET /x HTTP/1.1"',
    "[Mon Mar 02 08:00:01.123456 2026] [core:error] [pid 7] AH00126: Invalid URI in request GET /x HTTP/1.1",
  ])("is not suggested for an error log: %s", async (line) => {
    expect((await run(line)).outcomes[0].reason).toMatch(/no web log but a server's error log$/);
  });

  test("Tomcat's %D gets a warning, since its unit depends on the version", async () => {
    const settings = { logFormat: "%t &quot;%U&quot; %D" };
    const { outcomes } = await run(threeLines('[STAMP] "PATH" US'), { settings });
    expect(outcomes[0].warnings).toEqual([expect.stringContaining("%{ms}T")]);
  });

  test.each([
    [' - [] ""', /single quotes/],
    ["$remote_addr $status", /has no time/],
    ["%{%j}t", /has %j in a time/],
    [`$time_local ${"x".repeat(10_000)}`, /limit of 10000 characters/],
    [Array(21).fill("%t"), /limit of 20 formats/],
    [7, /must be text/],
  ])("is refused with the reason: case %#", (logFormat, message) => {
    expect(() => resolveSettings({ logFormat })).toThrow(message);
  });
});
