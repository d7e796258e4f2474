import { describe, expect, test } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { defineFormat, parseStream } from "../../shared/index.js";
import { FIELDS, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { COMBINED, expectThreeRequests, threeLines } from "../support/three-requests.js";

const AT = "2026-03-02T08:00:01.5Z";
const docker = (text) => JSON.stringify({ log: text, stream: "stdout", time: AT });
const each = (text, wrap) => log(...text.trimEnd().split("\n").map(wrap));
const parsed = (text, options) => collect(parseStream([text], options));

const WRAPPED = {
  Docker: (line) => docker(`${line}\n`),
  "Docker, as items of an array": (line) => `${docker(`${line}\n`)},`,
  "docker logs -t": (line) => `${AT} ${line}`,
  Kubernetes: (line) => `${AT} stdout F ${line}`,
  "kubectl logs --prefix --timestamps": (line) => `[pod/web-5d8/nginx] ${AT} ${line}`,
  Compose: (line) => `web-1  | ${line}`,
  "Compose in colour": (line) => `\x1b[36mweb_1  |\x1b[0m ${line}`,
  syslog: (line) => `Mar  2 08:00:01 192.0.2.80 nginx: ${line}`,
  rsyslog: (line) => `2026-03-02T09:00:01.123456+01:00 web01 httpd[71]: ${line}`,
  "RFC 5424": (line) => `<190>1 ${AT} web01 nginx 71 - - ${line}`,
  "RFC 5424 over TCP": (line) => `120 <190>1 ${AT} web01 nginx - - - ${line}`,
  "Docker's syslog driver": (line) => `Mar  2 08:00:01 web01 0a1b2c3d4e5f[812]: ${line}`,
  "a relay of syslog": (line) => `2026-03-02 08:00:01 relay web01 nginx: ${line}`,
  "rsyslog's imfile": (line) => `Mar  2 08:00:01 web01 apache-access ${line}`,
  "grep in a folder with a space": (line) => `old logs/access.log:${line}`,
  grep: (line) => `access.log.1:${line}`,
  "grep -n": (line, index) => `${index + 9}:${line}`,
  "grep -rn": (line, index) => `logs/access.log:${index + 11}:${line}`,
  "findstr /s /n": (line, index) => `C:\\My Logs\\u_ex260302.log:${index + 1}:${line}`,
  "grep over Docker's files": (line) => `/var/lib/docker/containers/0a/0a-json.log:${docker(`${line}\n`)}`,
  Excel: (line) => `"${line.replaceAll('"', '""')}"`,
};

const BARE = {
  NCSA: threeLines(COMBINED),
  W3C: log(FIELDS) + threeLines("2026-03-02 08:00:0N PATH STATUS MS"),
  native: threeLines("CLIENT, -, 3/20/2026, 8:00:0N, W3SVC1, WEB1, ::1, MS, 1, BYTES, STATUS, 0, METHOD, PATH, -,"),
  JSON: threeLines('{"time":"2026-03-02T08:00:0NZ","Type":"AppRequests","Name":"PATH","DurationMs":MS}'),
  logFormat: threeLines("[STAMP] CLIENT PATH"),
  "a user's format": threeLines("mine 177243840N000 PATH"),
};

const mine = defineFormat({
  name: "mine",
  detect: (lines) => lines[0].startsWith("mine "),
  parse: (line) => ({ time: Number(line.split(" ")[1]), uri: line.split(" ")[2] }),
});
const OPTIONS = { logFormat: "%t %h %U", formats: [mine] };

describe.each(Object.entries(BARE))("%s", (_, bare) => {
  test.each(Object.entries(WRAPPED))("in the wrapper of %s is read as the bare lines", async (_, wrap) => {
    const expected = await parsed(bare, OPTIONS);
    expect(expected.filter(({ kind }) => kind === "row")).toHaveLength(3);
    expect(await parsed(each(bare, wrap), OPTIONS)).toEqual(expected);
  });
});

test.each(["NCSA", "W3C", "native", "JSON", "logFormat"])("stray lines before %s are rejected lines", async (name) => {
  const stray = log(...Array(24).fill("2026/03/02 07:59:00 [notice] 1#1: start worker process 20"));
  const kinds = (await parsed(stray + BARE[name], OPTIONS)).map(({ kind }) => kind);
  expect([kinds.filter((kind) => kind === "row").length, kinds.filter((kind) => kind === "rejected").length]).toEqual([
    3, 24,
  ]);
});

test.each([
  ["2001:db8::7 - -", { clientIp: "2001:db8::7" }],
  ["access.log:2001:db8::7 - -", { clientIp: "2001:db8::7" }],
  ["site-a:198.51.100.7 - -", { clientIp: "198.51.100.7" }],
  ["::ffff:198.51.100.7 - -", { clientIp: "::ffff:198.51.100.7" }],
  ["blog.example.com:443 ::1 - -", { host: "blog.example.com", clientIp: "::1" }],
])("a file name is told from an address or a host: %s", async (head, expected) => {
  const [{ row }] = await parsed(threeLines(COMBINED.replace("CLIENT - -", head)));
  expect(row).toMatchObject(expected);
});

test.each([
  ["Kubernetes", (line) => `${AT} stdout P ${line.slice(0, 40)}\n${AT} stdout F ${line.slice(40)}`],
  ["Docker", (line) => `${docker(line.slice(0, 16_384))}\n${docker(`${line.slice(16_384)}\n`)}`],
])("a line that %s has cut in two is joined, also across segments", async (_, cut) => {
  const text = each(threeLines(`${COMBINED} "${"x".repeat(17_000)}" SECONDS`), cut);
  await expectThreeRequests(await run(text, { sizes: { blockBytes: 1, segmentBytes: 1 } }), { hasDurations: true });
});

test.each(["Listening on port 80\n", '{"level":"info"}\n'])("Docker's lines of %j stay in `other`", async (text) => {
  expect(await parsed(jsonLines({ log: text, time: AT }))).toContainEqual(expect.objectContaining({ table: "other" }));
});
