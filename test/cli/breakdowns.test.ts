import { expect, test } from "vitest";
import { mmdbOf } from "../support/mmdb.js";
import { sandbox } from "./support.js";

const log = (server, query = "-") =>
  `#Fields: date time s-computername cs-uri-stem cs-uri-query c-ip sc-status time-taken\n2026-03-14 09:00:00 ${server} / ${query} 198.51.100.7 500 5\n`;
const databaseOf = (code) => mmdbOf({ "198.51.100.0/24": { country_code: code } });

test("the headline shows sites and servers once there are several", async () => {
  const box = sandbox({ "W3SVC1/a.log": log("WEB01"), "W3SVC2/a.log": log("WEB02") });
  expect((await box.analyze("W3SVC1")).stdout).not.toMatch(/Sites|Servers/);
  expect((await box.analyze("W3SVC2/a.log")).stdout).toMatch(
    /Sites\n.*\n.*W3SVC1\n.*W3SVC2\n\nServers\n.*\n.*WEB01\n.*WEB02\n/,
  );
  // Only the second source's name shows its folder.
  const { stdout } = await box.run(
    "query",
    "select source, site from web_requests order by 1",
    "--from",
    "out",
    "--output",
    "csv",
  );
  expect(stdout).toBe("source,site\nW3SVC2/a.log,\na.log,W3SVC1\n");
});

test("the headline says when it leaves servers out", async () => {
  const box = sandbox({ "a.log": Array.from({ length: 11 }, (_, n) => log(`WEB${n}`)).join("") });
  expect((await box.analyze("a.log")).stdout).toMatch(
    /Servers \(the busiest 10; all are in web\/servers.csv\)\n(.+\n){11}\n/,
  );
});

test("a run warns once of secrets, and --scrub takes them out of the results that it has", async () => {
  const box = sandbox({ "a.log": log("WEB01", "sig=SECRETSECRET"), "b.log": log("WEB02", "token=SECRETSECRET") });
  const { status, stderr } = await box.analyze("a.log", "b.log");
  expect([status, stderr.match(/^.*scrub.*$/gm)]).toEqual([0, [expect.stringContaining("a.log and 1 other file: ")]]);
  expect(JSON.stringify(box.tree("out"))).toContain("SECRET");

  expect((await box.analyze("a.log", "b.log", "--scrub")).stderr).not.toContain("scrub");
  expect(JSON.stringify(box.tree("out"))).not.toContain("SECRET");
});

test("--geo-database gives countries, and a changed file gives new ones", async () => {
  const box = sandbox({ "a.log": log("WEB01"), "geo.mmdb": databaseOf("NO") });
  await box.analyze("a.log", "--geo-database", "geo.mmdb");
  expect(box.read("out/web/countries.csv")).toBe("country,requests\nNO,1\n");
  box.write("geo.mmdb", databaseOf("SE"));
  await box.run("reprocess", "--all", "--from", "out");
  expect(box.read("out/web/countries.csv")).toBe("country,requests\nSE,1\n");
});

test.each([
  ["none.mmdb", /there is no file .*none\.mmdb/],
  ["a.log", /a\.log is not a database in MaxMind's format/],
])("--geo-database %s is refused before anything is written", async (file, message) => {
  const box = sandbox({ "a.log": log("WEB01") });
  const { status, stderr } = await box.analyze("a.log", "--geo-database", file);
  expect(stderr).toMatch(message);
  expect([status === 0, box.exists("out")]).toEqual([false, false]);
});
