import { expect, test } from "vitest";
import { classifyAgent } from "../../shared/summary/columns/agents.js";
import { columns, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";

const WEBKIT = "AppleWebKit/537.36 (KHTML, like Gecko)";
const CHROME = `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${WEBKIT} Chrome/126.0.0.0 Safari/537.36`;

test.each([
  ["browser", "Chrome", CHROME],
  ["browser", "Microsoft Edge", `${CHROME} Edg/126.0.2592.87`],
  ["browser", "Firefox", "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"],
  ["browser", "Internet Explorer", "Mozilla/4.0 (compatible; MSIE 8.0; Windows NT 6.1; Trident/4.0)"],
  [
    "browser",
    "Chrome",
    `Mozilla/5.0 (Linux; Android 10; CUBOT X30) ${WEBKIT} Chrome/99.0.4844.88 Mobile Safari/537.36`,
  ],
  ["crawler", "Googlebot", "Mozilla/5.0 (compatible; Googlebot/2.1; +http://www.google.com/bot.html)"],
  ["crawler", "GPTBot", `Mozilla/5.0 ${WEBKIT}; compatible; GPTBot/1.2; +https://openai.com/gptbot`],
  ["crawler", "facebookexternalhit", "facebookexternalhit/1.1 (+http://www.facebook.com/externalhit_uatext.php)"],
  ["monitor", "AlwaysOn", "AlwaysOn"],
  ["monitor", "kube-probe", "kube-probe/1.29"],
  ["monitor", "Edge Health Probe", "Edge Health Probe"],
  ["monitor", "UptimeRobot", "Mozilla/5.0 (compatible; UptimeRobot/2.0; http://www.uptimerobot.com/)"],
  ["tool", "curl", "curl/8.5.0"],
  ["tool", "python-requests", "python-requests/2.31.0"],
  ["tool", "HeadlessChrome", CHROME.replace("Chrome/", "HeadlessChrome/")],
  ["unknown", undefined, "()"],
])("%s %s", (kind, name, agent) => {
  expect(classifyAgent(agent)).toEqual({ kind, name });
});

test("a site is its name, else its host, else its folder; a server is its name, else its address", async () => {
  const rows = ["shop www.example WEB01 10.0.0.1", "- www.example - 10.0.0.2", "~1shop - - -", "- - - 10.0.0.2"];
  const text = log(
    "#Fields: date time s-sitename cs-host s-computername s-ip",
    ...rows.map((row) => `2026-03-02 08:00:00 ${row}`),
  );
  const pipeline = await run({ "web1/w3svc7/u.log": text });
  const names = async (file) => (await pipeline.csv(file)).map((row) => Object.values(row).slice(0, 2).join(" "));
  expect(await names("web/sites.csv")).toEqual(["W3SVC7 1", "shop 1", "www.example 1", "~1shop 1"]);
  expect(await names("web/servers.csv")).toEqual(["10.0.0.2 2", " 1", "WEB01 1"]);
});

test("a referrer counts under its host, which is masked if it is an address", async () => {
  const referrers = ["HTTPS://Ex.example:8443/a?b", "https://ann:pw@ex.example", "http://198.51.100.7/", "about:blank"];
  const text = log("#Fields: date time cs(Referer)", ...referrers.map((url) => `2026-03-02 08:00:00 ${url}`));
  const pipeline = await run(text, { settings: { maskClientAddresses: true } });
  expect(await pipeline.text("web/referrers.csv")).toBe("host,requests\nex.example,2\n,1\n198.51.100.0,1\n");
});

test("a failure's codes are put into words, and noise is marked", async () => {
  const codes = [
    "500 19 5",
    "500 0 2147942405",
    "401 2 5",
    "401 1 2148074254",
    "401 1 1326",
    "404 0 2",
    "599 7 123456",
    "200 0 64",
  ];
  const text = log(
    "#Fields: date time sc-status sc-substatus sc-win32-status",
    ...codes.map((row) => `2026-03-02 08:00:00 ${row}`),
  );
  const rows = await (await run(text)).csv("web/failure-reasons.csv");
  expect(
    Object.fromEntries(rows.map((row) => [`${row.status} ${row.sub_status} ${row.win32_status}`, row.meaning])),
  ).toEqual({
    "500 19 5": "The configuration is invalid: access denied",
    "500 0 2147942405": "An error in the application or a module: access denied",
    "401 2 5": expect.stringMatching(/Windows sign-in.*\(ordinary noise\)$/),
    "401 1 2148074254": expect.stringMatching(/Windows sign-in.*\(ordinary noise\)$/),
    "401 1 1326": "Sign-in failed: wrong name or password",
    "404 0 2": "No such file (ordinary noise)",
    "599 7 123456": "",
  });
});

test("HTTPERR's reason is a column, and stays in extra", async () => {
  // The quotes send the second row down the plain path.
  const text = log(
    "#Fields: date time c-port cs-uri sc-status s-reason",
    "2026-03-02 08:00:00 1 /a 503 QueueFull",
    '2026-03-02 08:00:01 2 "/b" - Timer_ConnectionIdle',
    "2026-03-02 08:00:02 3 /c 400 -",
  );
  for (const variant of [text, text.replace("cs-uri", "cs-uri-stem")]) {
    const pipeline = await run(variant);
    const reasons = ["QueueFull", "Timer_ConnectionIdle", null];
    expect(await columns(pipeline, "reason, extra->>'s-reason'")).toEqual(reasons.map((reason) => [reason, reason]));
    expect(await pipeline.text("web/failure-reasons.csv")).toContain(
      "503,,,QueueFull,1,The application pool's queue is full\n",
    );
  }
});
