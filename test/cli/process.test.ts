// Threads, locks, interruptions and closed pipes.
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, utimesSync } from "node:fs";
import { availableParallelism, hostname } from "node:os";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { reprocess } from "../../shared/pipeline/manage.js";
import { openResultsFolder } from "../../cli/storage/results-folder.js";
import { isComparable, isWindows, log, MAIN, ROOT, sandbox } from "./support.js";

/** A format of one request a line. `body` runs for each line, on whichever thread reads it. */
const formatModule = (body) => `
  import * as fs from "node:fs";
  import { threadId } from "node:worker_threads";
  import { defineFormat } from "logsluice";
  const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  export default defineFormat({
    name: "lines",
    detect: () => true,
    parse(line) { ${body}; return { time: "2026-03-14T09:00:00Z", uri: "/" + line, status: 500 }; },
  });`;

/** Enough files for a second thread. */
const MANY = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`logs/${n}.log`, `${n}\n`]));
/** Holds the main thread back until a worker has taken a file. */
const SHARE = 'if (threadId) fs.writeFileSync("worker", ""); else while (!fs.existsSync("worker")) pause()';

const hasTaskset = spawnSync("taskset", ["--cpu-list", "0", "true"]).status === 0;

describe.skipIf(availableParallelism() < 2)("with several cores", () => {
  test("threads share the files, and give the results of one thread", async () => {
    const box = sandbox({ ...MANY, "format.ts": formatModule(SHARE) });
    expect((await box.analyze("logs", "--format-module", "format.ts")).status).toBe(0);
    for (const part of ["logs/?.log", "logs/??.log", "logs/???.log"]) {
      await box.run("analyze", part, "--out", "serial", "--format-module", "format.ts");
    }
    expect(box.summary().web.requests).toBe(150);
    expect(box.tree("out", isComparable)).toEqual(box.tree("serial", isComparable));
  });

  test.skipIf(!hasTaskset)("threads share one large file, and give the results of one core", async () => {
    const lines = Array.from({ length: 1500 }, (_, n) => `${n} ${"x".repeat(100_000)}\n`);
    const format = formatModule(`${SHARE}; line = line.split(" ", 1)[0]`).replace("status: 500", "status: 200");
    const box = sandbox({ "a.log": lines.join(""), "format.ts": format });
    const args = ["analyze", "a.log", "--format-module", "format.ts", "--out"];
    expect((await box.run(...args, "out")).status).toBe(0);
    await box.launch([...args, "serial"], ["taskset", "--cpu-list", "0", process.execPath, MAIN]).ended;
    expect(box.summary().web.requests).toBe(1500);
    expect(Object.keys(box.tree("out/tables"))).toHaveLength(2);
    expect(box.tree("out", isComparable)).toEqual(box.tree("serial", isComparable));
  });

  test("a thread that dies fails the one file that it had", async () => {
    const die = 'if (threadId && fs.existsSync("fuse")) { fs.rmSync("fuse"); process.exit(3); }';
    const box = sandbox({ ...MANY, fuse: "", "format.ts": formatModule(`${SHARE}; ${die}`) });
    const { status, stderr } = await box.analyze("logs", "--format-module", "format.ts");
    expect([status, box.summary().web.requests]).toEqual([1, 149]);
    expect(stderr).toContain("its thread stopped");
  });
});

test("a log that grows while it is read is read as far as it went", async () => {
  // Every megabyte read is followed by an append.
  const grow = 'if (line.startsWith("grow")) fs.appendFileSync("a.log", "late\\n")';
  const box = sandbox({ "a.log": `grow${"x".repeat(4000)}\n`.repeat(3000), "format.ts": formatModule(grow) });
  expect((await box.analyze("a.log", "--format-module", "format.ts", "--no-tables")).status).toBe(0);
  expect(box.summary().web.requests).toBe(3000);
  await box.analyze("a.log", "--format-module", "format.ts", "--no-tables");
  expect(box.summary().web.requests).toBe(6000);
});

describe("after an interruption", () => {
  test.each(["SIGKILL", "SIGINT"])("by %s, the next run ends as if there had been none", async (signal) => {
    const stop = `if (line === "42" && fs.existsSync("fuse")) { fs.rmSync("fuse"); process.kill(process.pid, "${signal}"); }`;
    const box = sandbox({ ...MANY, fuse: "", "format.ts": formatModule(stop) });
    const args = ["analyze", "logs", "--format-module", "format.ts", "--out"];
    expect((await box.run(...args, "out")).status).not.toBe(0);
    expect(box.exists("out/summary.json")).toBe(false);

    expect((await box.run(...args, "out")).status).toBe(0);
    await box.run(...args, "fresh");
    expect(box.tree("out", isComparable)).toEqual(box.tree("fresh", isComparable));
    expect(readdirSync(box.path("out/.state/locks"))).toEqual([]);
  });

  test("pending sources are finished, though the run does not name them", async () => {
    const box = sandbox({ "a.log": log(1), "b.log": log(2, "/b") });
    await box.analyze("a.log");
    box.write("a.log", log(5));
    await reprocess(openResultsFolder(box.path("out")), "a.log");
    await box.analyze("b.log");
    expect(box.summary().web.requests).toBe(7);
  });
});

describe("the lock", () => {
  test("keeps a second command out until the first has ended", async () => {
    const hold = 'fs.writeFileSync("held", ""); while (fs.existsSync("held")) pause()';
    const box = sandbox({ "a.log": "one\n", "b.log": log(2), "format.ts": formatModule(hold) });
    const first = box.launch(["analyze", "a.log", "--out", "out", "--format-module", "format.ts"]);
    await vi.waitUntil(() => box.exists("held"), 60_000);

    for (const second of [await box.analyze("b.log"), await box.run("forget", "a.log", "--from", "out")]) {
      expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining(`process ${first.child.pid} on`) });
    }
    rmSync(box.path("held"));
    expect((await first.ended).status).toBe(0);
    expect((await box.analyze("b.log")).status).toBe(0);
  });

  test("of another machine holds until it has been silent for a minute", async () => {
    const lock = `out/.state/locks/1@not-${encodeURIComponent(hostname())}`;
    const box = sandbox({ "a.log": log(1), [lock]: "" });
    expect((await box.analyze("a.log")).status).toBe(1);
    utimesSync(box.path(lock), new Date(), new Date(Date.now() - 61_000));
    expect((await box.analyze("a.log")).status).toBe(0);
  });
});

test("a closed pipe is quiet, and changes neither the results nor the exit status", async () => {
  const box = sandbox({ "a.log": log(1), "b.txt": "hello\n" });
  for (const [path, expected] of Object.entries({ "a.log": 0, "b.txt": 1 })) {
    const { child, ended } = box.launch(["analyze", path, "--out", "out"]);
    child.stdout.destroy();
    const { status, stderr } = await ended;
    expect(status).toBe(expected);
    expect(stderr).not.toMatch(/EPIPE|standard output/);
  }
  expect(box.summary().web.requests).toBe(1);
});

test("--version and --help answer on standard output", async () => {
  const box = sandbox();
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(await box.run("--version")).toEqual({ status: 0, stdout: `${version}\n`, stderr: "" });
  for (const command of ["analyze", "report", "upload", "status", "forget", "reprocess"]) {
    const { status, stdout } = await box.run(command, "--help");
    expect([status, stdout]).toEqual([0, expect.stringContaining(`Examples:\n  logsluice ${command} `)]);
  }
});

test.skipIf(isWindows)("analyze --no-tables loads no other package and no Parquet writer", async () => {
  const box = sandbox({
    "a.log": log(1),
    "register.mjs": 'import { register } from "node:module"; register("./hooks.mjs", import.meta.url);',
    "hooks.mjs": `import { appendFileSync } from "node:fs";
      export const load = (url, context, next) => (appendFileSync("loaded", url + "\\n"), next(url, context));`,
  });
  const program = [process.execPath, "--import", "./register.mjs", MAIN];
  await box.launch(["analyze", "a.log", "--out", "out", "--no-tables"], program).ended;
  expect(box.read("loaded")).toMatch(/dist\/cli\/analyze-/);
  expect(box.read("loaded")).not.toMatch(/node_modules|dist\/cli\/(parquet|account|format-module)/);
});
