import { expect, test } from "vitest";
import { log, sandbox } from "../cli/support.js";
import { parseCsv } from "../support/pipeline.js";
import { at, between, requests, webLogs } from "./site.js";

test("analyze prints the findings first, and the command lists them in each form", async () => {
  const hostile = "=1+1\x1b[2J";
  const failing = between(at(0, "14:00"), at(0, "15:00"), ({ server }) => (server === "WEB02" ? { status: 500 } : {}));
  const logs = Object.values(webLogs(requests(1, failing))).map((text, index) => [
    `logs/${index}.log`,
    text.replaceAll("WEB02", hostile),
  ]);
  const { analyze, run, read } = sandbox(Object.fromEntries(logs));
  const shown = "Requests failed on =1+1\\x1b[2J for 60 minutes: 100% of them, against none as a rule";
  expect((await analyze("logs")).stdout.split("\n").slice(0, 2)).toEqual([
    "Findings",
    `  2026-03-02 14:00 UTC  ${shown}`,
  ]);

  const listed = async (output) => (await run("findings", "--from", "out", "--output", output)).stdout;
  const { findings } = JSON.parse(read("out/findings.json"));
  expect(await listed("table")).toContain(`2026-03-02 14:00  errors  web         48  ${shown}`);
  expect(JSON.parse(await listed("json"))).toEqual(findings);
  expect(parseCsv(await listed("csv"))).toMatchObject([{ affected: "48", cause: JSON.stringify({ server: hostile }) }]);

  const rows = await run("query", findings[0].sql, "--from", "out", "--output", "json");
  expect(JSON.parse(rows.stdout).map(({ status }) => status)).toEqual(Array(48).fill(500));
});

test("it says when nothing stood out, and when there is no file to read", async () => {
  const { analyze, run, write } = sandbox({ "a.log": log(3), "empty/note.txt": "" });
  expect((await analyze("a.log")).stdout).toMatch(/^Findings {2}Nothing stood out\.\n/);
  expect(await run("findings", "--from", "empty")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no findings.json"),
  });
  write("out/findings.json", '{"version":1,"findings":[{}]}');
  expect(await run("findings", "--from", "out")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("is damaged"),
  });
});
