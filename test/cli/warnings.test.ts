// What `analyze` says when rows are withdrawn or count twice, and when settings do not reach every log.
import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sandbox } from "./support.js";

/** NCSA lines, one a minute. They need no header, so any run of them is a log. */
function lines(from, to, uri = "/a") {
  const lineAt = (minute) => {
    const time = new Date(Date.UTC(2026, 2, 2, 0, minute)).toISOString();
    return `203.0.113.9 - - [${time.slice(8, 10)}/Mar/2026:${time.slice(11, 19)} +0000] "GET ${uri} HTTP/1.1" 500 5\n`;
  };
  return Array.from({ length: to - from }, (_, index) => lineAt(from + index)).join("");
}

test("a correction is told of in the run that makes it, and from then on in status", async () => {
  const box = sandbox({ "a.log": lines(0, 100) });
  await box.analyze("a.log");
  box.write("a.log", lines(0, 60, "/b"));
  expect((await box.analyze("a.log")).stderr).toMatch(/warning: a\.log: .*withdrew 100 rows .*same time range/);
  expect((await box.analyze("a.log")).stderr).not.toContain("warning");
  expect((await box.statuses())[0].warnings).toEqual([expect.stringContaining("withdrew 100 rows")]);
});

describe("lines that two logs share", () => {
  const remediesIn = (stderr) =>
    [...stderr.matchAll(/logsluice (forget) "(.+?)" (--from) (out)/g)].map((it) => it.slice(1));

  test.each([
    [
      "cat",
      { a: lines(0, 50), b: lines(1440, 1470), all: lines(0, 50) + lines(1440, 1470) },
      [/b and all share 30 lines/],
      80,
    ],
    [
      "split",
      { all: lines(0, 90), xa: lines(0, 40), xb: lines(40, 89), xc: lines(89, 90) },
      [/xb and all share 49 lines/, /xc and all share 1 line,/],
      90,
    ],
    ["tail", { all: lines(0, 90), last: lines(80, 90) }, [/last and all share 10 lines/], 90],
  ])("after %s are named, and the remedy gives the right total", async (_, files, patterns, total) => {
    const box = sandbox(files);
    const { stderr } = await box.analyze(...Object.keys(files));
    for (const pattern of patterns) expect(stderr).toMatch(pattern);
    expect(remediesIn(stderr)).toHaveLength(patterns.length);
    for (const remedy of remediesIn(stderr)) await box.run(...remedy);
    expect((await box.analyze(...Object.keys(files))).stderr).not.toContain("count twice");
    expect(box.summary().web.requests).toBe(total);
  });

  test("are named in every run, also where exports overlap and came in different runs", async () => {
    const box = sandbox({ first: lines(0, 60), second: lines(58, 120), other: lines(0, 120, "/b") });
    expect((await box.analyze("second", "other")).stderr).not.toContain("warning");
    for (const name of ["first", "other"]) {
      expect((await box.analyze(name)).stderr).toMatch(
        /second and first share 2 lines.*delete those lines from second/,
      );
    }
    box.write("second", lines(60, 120));
    expect((await box.analyze("second")).stderr).not.toContain("count twice");
    expect(box.summary().web.requests).toBe(240);
  });

  test("forgetting the whole names the part that stays out with it", async () => {
    const box = sandbox({ a: lines(0, 50), all: lines(0, 80) });
    await box.analyze("a", "all");
    expect((await box.run("forget", "all", "--from", "out")).stderr).toMatch(/stay out too: a\. .*reprocess/);
    await box.run("reprocess", "a", "--from", "out");
    expect(box.summary().web.requests).toBe(50);
  });
});

describe("settings", () => {
  test("that cannot reach a rotated or deleted log name it, and so does reprocess", async () => {
    const box = sandbox({ "a.log": lines(0, 9), "b.log": lines(0, 9, "/b") });
    await box.analyze("a.log", "b.log");
    box.write("a.log", lines(1440, 1449));
    await box.analyze("a.log");
    rmSync(box.path("b.log"));
    const named = /2 logs cannot be read again.*: a\.log@2026-03-02, b\.log\./;
    expect((await box.analyze("a.log", "--scrub")).stderr).toMatch(named);
    expect((await box.run("reprocess", "--all", "--from", "out")).stderr).toMatch(named);
    expect(await box.run("reprocess", "a.log@2026-03-02", "--from", "out")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("it is a rotated log"),
    });
  });

  test("that drop a privacy flag of the last run name it", async () => {
    const box = sandbox({ "a.log": lines(0, 9) });
    expect((await box.analyze("a.log", "--scrub", "--mask-client-addresses")).stderr).not.toContain("warning");
    expect((await box.analyze("a.log", "--scrub")).stderr).toContain("The last run had --mask-client-addresses, and");
  });
});
