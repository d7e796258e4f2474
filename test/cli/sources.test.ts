import { appendFileSync, cpSync, linkSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { findLogFiles } from "../../cli/files/find.js";
import { withDistinctNames } from "../../cli/files/names.js";
import { isWindows, log, MAIN, ROOT, rows, sandbox, sandboxByName } from "./support.js";

async function namesOf(box, ...paths) {
  return (await findLogFiles(paths.map(box.path), { exclude: box.path("out") })).map(({ name }) => name).sort();
}

describe("names within a run", () => {
  const files = { "logs/a.log": "", "logs/site/b.log": "", "logs/site/c.txt": "", "logs/.DS_Store": "" };

  test.each([
    ["logs/site/b.log", ["b.log"]],
    ["logs", ["a.log", "site/b.log", "site/c.txt"]],
    ["logs/**/*.log", ["a.log", "site/b.log"]],
    ["logs/site/*.{log,txt}", ["b.log", "c.txt"]],
    ["l*/si*", ["logs/site/b.log", "logs/site/c.txt"]],
  ])("%s", async (path, names) => {
    expect(await namesOf(sandbox(files), path)).toEqual(names);
  });

  test("a path that only looks like a pattern is taken as it is", async () => {
    const box = sandbox({ "Logs (x86)/[1].log": "", "Logs (x86)/1.log": "" });
    expect(await namesOf(box, "Logs (x86)/[1].log")).toEqual(["[1].log"]);
    expect(await namesOf(box, "Logs (x86)/*.log")).toEqual(["1.log", "[1].log"]);
  });

  test("names that clash get their folders, in whatever order they come", async () => {
    const box = sandbox({ "one/site/u.log": "", "two/site/U.log": "", "three/u.log": "" });
    const paths = ["one/site", "two/site", "three"];
    const names = ["one/site/u.log", "three/u.log", "two/site/U.log"];
    expect([await namesOf(box, ...paths), await namesOf(box, ...paths.toReversed())]).toEqual([names, names]);
  });

  test("no two files share a name, whatever the letter case", () => {
    const file = fc.record({
      parts: fc.array(fc.constantFrom("a", "A", "b", "a~1"), { minLength: 1, maxLength: 3 }),
      depth: fc.integer({ min: 1, max: 3 }),
    });
    const property = fc.property(fc.uniqueArray(file, { selector: ({ parts }) => parts.join("/") }), (given) => {
      const named = given.map(({ parts, depth }) => ({
        path: `/${parts.join("/")}`,
        name: parts.slice(-depth).join("/"),
      }));
      expect(new Set(withDistinctNames(named).map(({ name }) => name.toLowerCase())).size).toBe(given.length);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test.skipIf(isWindows)("a file is found once, through spellings, links and loops", async () => {
    const box = sandbox({ "logs/z.log": "" });
    symlinkSync("z.log", box.path("logs/current"));
    symlinkSync(".", box.path("logs/loop"));
    symlinkSync("knot", box.path("logs/knot"));
    symlinkSync("nothing", box.path("logs/dangling"));
    linkSync(box.path("logs/z.log"), box.path("hard.log"));
    expect(await namesOf(box, "logs", "logs/loop/z.log", "hard.log", "logs/**/*.log")).toEqual(["z.log"]);
  });
});

describe("names across runs, with --identity name", () => {
  test("another file of the same name replaces nothing, and each keeps its name", async () => {
    const box = sandboxByName({ "web1/u.log": log(1), "web2/u.log": log(1) });
    await box.analyze("web1");
    await box.analyze("web2/u.log");
    await box.analyze(".");
    expect(await box.sources()).toEqual({ "u.log": 1, "web2/u.log": 1 });
  });

  test.each([3, 500])("a file of %i rows that has moved and grown is the same source", async (count) => {
    const box = sandboxByName({ "logs/u.log": log(count) });
    await box.analyze("logs");
    renameSync(box.path("logs"), box.path("archive"));
    appendFileSync(box.path("archive/u.log"), rows(2));
    await box.analyze("archive");
    expect(await box.sources()).toEqual({ "u.log": count + 2 });
  });

  test("a renamed file and a hard link are the same source", async () => {
    const box = sandboxByName({ "a.log": log(3) });
    await box.analyze("a.log");
    renameSync(box.path("a.log"), box.path("b.log"));
    await box.analyze("b.log");
    linkSync(box.path("b.log"), box.path("c.log"));
    await box.analyze("c.log");
    expect(await box.sources()).toEqual({ "a.log": 3 });
  });

  test("a deleted file keeps its results, and its name", async () => {
    const box = sandbox({ "old/u.log": log(1, "/old"), "new/u.log": log(2, "/new") });
    await box.analyze("old");
    rmSync(box.path("old"), { recursive: true });
    await box.analyze("new");
    expect(await box.sources()).toEqual({ "u.log": 1, "new/u.log": 2 });
  });
});

test("a log that has been moved, compressed and piped counts once, and the run says so", async () => {
  const box = sandbox({ "logs/u.log": log(3) });
  await box.analyze("logs");
  renameSync(box.path("logs"), box.path("archive"));
  appendFileSync(box.path("archive/u.log"), rows(2));
  box.write("archive/u.log.gz", gzipSync(log(5)));
  const { status, stderr } = await box.pipe(log(4), "analyze", "archive", "-", "--out", "out");

  expect([status, box.summary().web.requests]).toEqual([0, 5]);
  expect(stderr).toMatch(/^Read 1 file \(\d+ B\); 2 copies skipped\.\n$/);
  const copies = (await box.statuses()).filter(({ state }) => state === "copy");
  expect(copies.map(({ copyOf }) => copyOf)).toEqual(Array(3).fill("archive/u.log"));
});

describe("pipes", () => {
  test("standard input is named by its contents, and leaves no copy behind", async () => {
    const box = sandboxByName({ "tmp/.gitkeep": "" }, { TMPDIR: "tmp", TEMP: "tmp" });
    for (const input of [log(1), log(2), log(1)]) await box.pipe(input, "analyze", "-", "--out", "out");
    expect(Object.keys(await box.sources())).toEqual(Array(2).fill(expect.stringMatching(/^stdin-[\da-f]{16}$/)));
    expect(box.summary().web.requests).toBe(3);
    expect(readdirSync(box.path("tmp"))).toEqual([".gitkeep"]);
  });

  test.skipIf(isWindows)("so are /dev/stdin and process substitutions", async () => {
    const box = sandboxByName({ "a.log": log(1), "b.log": log(2), "c.log": log(4) });
    const script = '"$0" "$1" analyze /dev/stdin <(cat b.log) <(cat c.log) --out out --identity name < a.log';
    expect((await box.launch([process.execPath, MAIN], ["bash", "-c", script]).ended).status).toBe(0);
    expect(box.summary()).toMatchObject({ sources: { processed: 3 }, web: { requests: 7 } });
  });
});

describe("its own output is never read", () => {
  test.each([
    ["logs", "logs/out"],
    ["logs", "logs"],
    ["logs", "."],
    ["logs/**", "logs/out"],
    ["logs/*", "logs"],
    ["**/*.log", "out"],
  ])("%s with --out %s", async (path, out) => {
    const box = sandbox({ "logs/a.log": log(2, "/", 500) });
    for (const run of [1, 2]) expect([run, (await box.run("analyze", path, "--out", out)).status]).toEqual([run, 0]);
    expect(box.summary(out)).toMatchObject({ sources: { processed: 1, rejected: 0 }, web: { requests: 2 } });
  });

  test.skipIf(isWindows)("nor through links, as an argument, or from another results folder", async () => {
    const box = sandbox({ "logs/a.log": log(2, "/", 500) });
    await box.run("analyze", "logs", "--out", "logs/other");
    await box.analyze("logs");
    symlinkSync("../out", box.path("logs/results"));
    symlinkSync("../out/errors", box.path("logs/extracts"));

    expect((await box.analyze("logs", "out", "out/errors/a.log/part-0000.log", "logs/other")).status).toBe(0);
    expect(await box.sources()).toEqual({ "a.log": 2 });
  });

  test("a results folder that also holds its user's files is not skipped in silence", async () => {
    const box = sandboxByName({ "a.log": log(1), "out/b.log": log(2) });
    expect((await box.analyze(".")).stderr).toContain(`warning: Skipped the results folder ${box.path("out")}.`);
    await box.analyze(".", "out");
    expect(await box.sources()).toEqual({ "a.log": 1, "b.log": 2 });
  });

  test("a copy of results without their state is passed over, but not its user's files", async () => {
    const box = sandbox({ "logs/a.log": `${log(2, "/", 500)}bad line\n`, "logs/other/summary.json": "{}" });
    await box.run("analyze", "logs/a.log", join(ROOT, "examples/app-insights"), "--out", "first");
    cpSync(box.path("first"), box.path("logs/copy"), { recursive: true, filter: (path) => !path.endsWith(".state") });
    box.write("logs/copy/web/mine.log", log(1));

    expect(await namesOf(box, "logs")).toEqual(["a.log", "copy/web/mine.log", "other/summary.json"]);
    expect(await namesOf(box, "logs/**/*.log")).toEqual(["a.log", "copy/web/mine.log"]);
    expect(await namesOf(box, "logs/copy")).toEqual(["web/mine.log"]);
    expect(await namesOf(box, "logs/copy/*/*")).toEqual(["web/mine.log"]);
  });

  test("an extract of another folder may be asked for", async () => {
    const box = sandbox({ "a.log": log(2, "/", 500) + rows(5) });
    await box.run("analyze", "a.log", "--out", "first");
    await box.analyze("first/errors");
    expect(await box.sources()).toEqual({ "a.log/part-0000.log": 2 });
  });
});
