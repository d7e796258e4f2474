import { describe, expect, test } from "vitest";
import { defineFormat } from "../../shared/formats/custom.js";
import { hasSignatureOrToken, withoutSecrets } from "../../shared/rows/scrub/secrets.js";
import { columns, jsonLines, log } from "../support/logs.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

const JWT = "eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiJTRUNSRVQifQ.SECRETsignature";

/** `«…»` marks what must go. */
const TEXTS = [
  "sv=2022-11-02&sp=r&sig=«ab%2Bcd%2F12%3D»&se=2026-03-02",
  "code=«Zm9v+YmFy/==»&state=«af0ifjsldkj»",
  "Access_Token=«abc»&token_type=Bearer&client-secret=«a,b;c»",
  "user%5Bpassword%5D=«x»&%73ig=«abcdef»&newPassword2=«p%26q»",
  "X-Amz-Credential=«AKIA%2F2026»&X-Amz-Signature=«0f0f»&X-Amz-Expires=60",
  "api_key=«1234»&subscription-key=«99»&key=«AIzaSyA»",
  "returnUrl=%2Fcb%3Fcode%3D«abcdef»%26page%3D2&x=1",
  "next=%252Fcb%253Ftoken%253D«ab%252526c»%2526page%253D2",
  "https://app.example/cb#id_token=«abc.def»",
  "/cart;jsessionid=«1A2B3C»?page=2",
  "https://deploy:«hunter2»@site.example/a",
  `/confirm/«${JWT}»/done`,
  "/(S(«lit3py55t21z5v55vlm25s55»))/order.aspx",
  "GET 'https://a.example/b?sig=«abcdef»' failed",
  "Server=db;Password=«p@ss»;Database=shop",
  "Authorization: Bearer «abc123def456ghi»",
  "Cookie: «a=b; c=d»",
  String.raw`{"url":"/a?x=1\u0026sig=«abcdef»\u0026y=2"`,
  "page=2&design=flat&monkey=1&zipcode=90210&keyword=token&code=US&state=California&key=id&token=&q=a%3Db",
  "System.Web, Version=4.0.0.0, Culture=neutral, PublicKeyToken=b03f5f7f11d50a3a",
  "https://user@site.example:8443/a@b Basic authentication failed",
];

test.each(TEXTS)("%s", (text) => {
  expect(withoutSecrets(text.replace(/[«»]/g, ""))).toBe(text.replace(/«.*?»/g, "REDACTED"));
});

test("only a signature or a token is worth a warning", () => {
  const secret = ["sig=abcdefgh12", "a=1&access_token=abcdefgh12", "X-Amz-Signature=abcdefgh12"];
  const harmless = [
    "design=abcdefgh12",
    "pageToken=abcdefgh12",
    "sig=XXXXX",
    "sig=REDACTED",
    "token=1",
    "code=abcdefgh12",
  ];
  expect([...secret, ...harmless].filter(hasSignatureOrToken)).toEqual(secret);
});

const FIELDS =
  "#Fields: date time s-ip cs-uri-stem cs-uri-query c-ip cs(User-Agent) cs(Cookie) cs(Referer) sc-status X-Original-URL sc(Set-Cookie)";
const AGENT = "Mozilla/5.0+(Windows+NT+10.0)+Edg/120.0.210.91";
const w3c = (query, cookie, status, referrer = "-", rest = "- -") =>
  `2026-03-02 08:00:00 10.0.0.4 /a ${query} 198.51.100.77 ${AGENT} ${cookie} ${referrer} ${status} ${rest}`;
const ncsa = (target, status, tail) =>
  `198.51.100.77 - - [02/Mar/2026:08:00:00 +0000] "GET ${target} HTTP/1.1" ${status} 5 "https://r.example/?token=SECRET" "curl/8" ${tail}`;
const telemetry = (Type, fields) => ({
  TimeGenerated: "2026-03-02T08:00:00Z",
  Type,
  ClientIP: "198.51.100.77",
  ...fields,
});
const URL = "https://a.example/f?page=2&sig=SECRETSECRET";

const pipes = defineFormat({
  name: "pipes",
  detect: (lines) => lines[0].startsWith("pipes|"),
  parse(line) {
    const [, time, query, cookie, status] = line.split("|");
    if (!status) throw new Error(`cannot read ${line}`);
    return { time, uri: "/a", query, cookie, status: Number(status) };
  },
});

const LOGS = {
  "w3c.log": log(
    FIELDS,
    w3c("page=2&sig=SECRETSECRET", "theme=SECRET;+cart=SECRET", 500, "https://r.example/?code=SECRET&from=ad"),
    w3c("ip=198.51.100.77", "SECRETBARE", 404, "-", "/b?password=SECRET fresh=SECRET;+path=/"),
    w3c("page=3", "theme=SECRET+x,SECRETMORE", 200),
    w3c("page=4&token=SECRET", "prefs=SECRET", "prefs=SECRET"),
    "2026-03-02 08:00:00 10.0.0.4 /cut page=5 198.51.100.77 curl/8 never=SECRET",
    "2026-03-02 08:00:00 /cut theme=SECRET2",
    `2026-03-02 08:00:00 10.0.0.4 /s;jsessionid=SECRET - 2001:db8:1:2::77 - "a=SECRET; b=SECRET" - 500 - -`,
  ),
  "access.log": log(
    ncsa("/a?pwd=SECRET&page=2", 500, '"-" "a=SECRET; b=SECRET"'),
    ncsa("/a", 502, '"-" "one=SECRET" rt=0.1'),
  ),
  "pipes.log": log("pipes|2026-03-02T08:00:00Z|token=SECRET|SECRETBARE|500", "pipes|2026-03-02T08:00:00Z|sig=SECRET"),
  "telemetry.json":
    jsonLines(
      telemetry("AppRequests", {
        Name: `GET /f?code=SECRET`,
        Url: URL,
        Success: false,
        AppVersion: "1.2.3.4",
        Properties: { "Request-Cookie": "a=SECRET", Authorization: "SECRET" },
      }),
      telemetry("AppDependencies", {
        Name: "GET /f",
        Data: URL,
        Success: false,
        Properties: JSON.stringify({ url: URL }),
      }),
      telemetry("AppExceptions", { ExceptionType: "E", OuterMessage: `${URL} failed for 198.51.100.77` }),
      telemetry("AppTraces", { Message: `Sent Bearer ${JWT}` }),
      {
        time: "2026-03-02T08:00:00Z",
        category: "StorageRead",
        resultSignature: "200",
        properties: { where: URL, Cookie_s: "SECRET" },
      },
      { url: URL, cookie: "SECRET", note: "it has no time" },
    ).replace("&", "\\u0026") + `{"time":"2026-03-02T08:00:00Z","password":"SECRET","cookie":"SECRET","url":"${URL}\n`,
};

/** By name, the text of every result. That of a table is its rows, since the files are compressed. */
async function resultsOf(pipeline) {
  const names = await pipeline.names();
  const tables = new Set(names.filter((name) => name.startsWith("tables/")).map((name) => name.split("/")[1]));
  const rows = await sql(
    pipeline,
    [...tables].map((table) => `select '${table}' as name, t::text as text from ${table} t`).join(" union all "),
  );
  const files = names.filter((name) => !name.startsWith("tables/"));
  return [...rows, ...(await Promise.all(files.map(async (name) => ({ name, text: await pipeline.text(name) }))))];
}

const holdersOf = (results, pattern) =>
  results.flatMap(({ name, text }) =>
    text
      .split("\n")
      .filter((line) => pattern.test(line))
      .map((line) => `${name}: ${line.slice(0, 400)}`),
  );

describe("results", () => {
  const runWith = (settings) => run(LOGS, { settings, formats: [pipes] });

  test("hold the secrets without scrub, and each source that has a token says so", async () => {
    const pipeline = await runWith({});
    const holders = holdersOf(await resultsOf(pipeline), /SECRET/).map((line) => line.split(/[/:]/)[0]);
    expect(holders).toEqual(
      expect.arrayContaining(["errors", "rejected", "web", "telemetry", "web_requests", "requests", "other"]),
    );
    const warned = pipeline.outcomes.filter(({ warnings }) => warnings.some((text) => text.includes("--scrub")));
    expect(warned.map(({ source }) => source)).toEqual(["w3c.log", "telemetry.json"]);
  });

  test("hold no secret and no cookie with scrub, even with keepCookies, and the same figures", async () => {
    const pipeline = await runWith({ scrub: true, keepCookies: true });
    expect(holdersOf(await resultsOf(pipeline), /SECRET/)).toEqual([]);
    expect(JSON.stringify(pipeline.outcomes)).not.toMatch(/SECRET|--scrub/);
    expect(await pipeline.summary()).toEqual(await (await runWith({})).summary());
  });

  test("keep what is harmless, and an extract stays a log", async () => {
    const pipeline = await runWith({ scrub: true });
    const extract = await pipeline.text("errors/w3c.log/part-0000.log");
    expect(extract).toContain(w3c("page=2&sig=REDACTED", "-", 500, "https://r.example/?code=REDACTED&from=ad"));
    expect(await (await run(extract)).summary()).toMatchObject({ rejectedLines: 0, web: { requests: 3, errors: 3 } });
    expect(await pipeline.lines("errors/pipes.log")).toEqual(["pipes|2026-03-02T08:00:00Z|token=REDACTED|-|500"]);
    expect((await pipeline.rejected()).map(({ text }) => text)).toContain(
      "2026-03-02 08:00:00 10.0.0.4 /cut page=5 198.51.100.77 curl/8 -",
    );
    expect(await columns(pipeline, "url", "requests")).toEqual([["https://a.example/f?page=2&sig=REDACTED"]]);
    expect(await columns(pipeline, "record->>'resultSignature'", "other")).toEqual([["200"]]);
  });

  test("hold no whole client address with scrub and masking, but keep servers and versions", async () => {
    const pipeline = await runWith({ scrub: true, maskClientAddresses: true });
    expect(holdersOf(await resultsOf(pipeline), /100\.77|::77|SECRET/)).toEqual([]);
    expect(await pipeline.text("errors/w3c.log/part-0000.log")).toContain(
      `10.0.0.4 /a ip=198.51.100.0 198.51.100.0 ${AGENT} -`,
    );
    expect(await columns(pipeline, "record->>'AppVersion'", "requests")).toEqual([["1.2.3.4"]]);
  });
});

test("masking alone reaches clients.csv, and the keys that other logs have for a client", async () => {
  const properties = {
    ClientHost: "198.51.100.77",
    csUserName: "198.51.100.77",
    RemoteIPLatitude: 59.91,
    sIP: "10.0.0.4",
  };
  const files = {
    "a.log": log(FIELDS, w3c("-", "-", 200, "-", "for=198.51.100.77 -"), w3c("-", "-", 200).replace(".77", ".78")),
    "b.json": jsonLines({ time: "2026-03-02T08:00:00Z", properties }),
  };
  const pipeline = await run(files, { settings: { maskClientAddresses: true } });
  expect(holdersOf(await resultsOf(pipeline), /100\.7[78]|59\.91/)).toEqual([]);
  expect(await pipeline.csv("days/2026-03-02/web/clients.csv")).toMatchObject([
    { client: "198.51.100.0", requests: "2" },
  ]);
  expect(await columns(pipeline, "record->>'$.properties.sIP'", "other")).toEqual([["10.0.0.4"]]);
});
