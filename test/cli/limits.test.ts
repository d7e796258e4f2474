// Ctrl-C, a disk or an address space that runs out, and a real terminal.
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import { findLogFiles } from "../../cli/files/find.js";
import { printRows } from "../../cli/terminal/output.js";
import { tableLines } from "../../cli/terminal/table.js";
import { collect } from "../../shared/base/collections.js";
import { concurrently } from "../../shared/base/concurrently.js";
import { FolderStore } from "../../shared/store/folder.js";
import { isWindows, log, MAIN, ROOT, sandbox } from "./support.js";

afterEach(() => void vi.restoreAllMocks());

/** Runs the command in a shell, after `setUp`. */
const runAfter = (box, setUp, command) =>
  box.launch([process.execPath, MAIN], ["bash", "-c", `${setUp} "$0" "$1" ${command}`]).ended;

describe("Ctrl-C gets its turn", () => {
  const names = Array.from({ length: 64 }, (_, n) => `logs/${n}.log`);
  let now = performance.now();

  test.each([
    ["writes", (store) => concurrently(names, (name) => store.write(name, Buffer.from("x")))],
    ["reads", (store) => concurrently(names, (name) => store.read(name))],
    ["a listing", (store) => collect(store.list("logs/"))],
    ["the search for logs", (_, box) => findLogFiles([box.path("logs")])],
  ])("during %s on a slow disk", async (_, work) => {
    const box = sandbox(Object.fromEntries(names.map((name) => [name, ""])));
    vi.spyOn(performance, "now").mockImplementation(() => (now += 100));
    let turns = 0;
    let next = setImmediate(function count() {
      turns++;
      next = setImmediate(count);
    });
    await work(new FolderStore(box.path(""), box.path("drafts")), box);
    clearImmediate(next);
    // At most 16 operations run side by side.
    expect(turns).toBeGreaterThanOrEqual(names.length / 16);
  });

  test.skipIf(isWindows)("while a named pipe stays silent", async () => {
    const box = sandbox({ "tmp/.gitkeep": "" }, { TMPDIR: "tmp" });
    execFileSync("mkfifo", [box.path("pipe")]);
    const { child, ended } = box.launch(["analyze", "pipe", "--out", "out"]);
    await vi.waitUntil(() => readdirSync(box.path("tmp")).length > 1, 60_000);
    child.kill("SIGINT");
    await ended;
    expect([child.signalCode, readdirSync(box.path("tmp"))]).toEqual(["SIGINT", [".gitkeep"]]);
  });
});

// A limit on the size of a file fails a write in the same way as a full disk, and needs no rights to set up.
describe.skipIf(isWindows)("a write that finds no room names its file", () => {
  const NO_ROOM = "ulimit -f 30;";

  test("among the results, and the next run completes them", async () => {
    const box = sandbox({ "a.log": log(3000, "/", 500) });
    const { status, stderr } = await runAfter(box, NO_ROOM, "analyze a.log --out out");
    expect([status, stderr]).toEqual([1, expect.stringContaining(`too large: ${box.path("out/errors/a.log/part")}`)]);
    expect((await box.analyze("a.log")).status).toBe(0);
    expect(box.summary().web.requests).toBe(3000);
  });

  test("in the copy of standard input", async () => {
    const box = sandbox({ "a.log": log(3000), "tmp/.gitkeep": "" }, { TMPDIR: "tmp" });
    const { status, stderr } = await runAfter(box, NO_ROOM, "analyze - --out out < a.log");
    expect([status, stderr]).toEqual([1, expect.stringMatching(/too large: tmp\/logsluice-/)]);
  });
});

describe.skipIf(process.platform !== "linux")("under a limit on virtual memory", () => {
  const LIMIT = "ulimit -v 4000000;";
  const box = () => sandbox({ "a.log": log(1), "a.jsonl": '{"time":"2026-03-14T09:00:00Z"}\n'.repeat(100) });

  test.each(["a.log --no-tables", "a.jsonl --no-tables", join(ROOT, "examples/iis")])(
    "%s fails with the cause",
    async (input) => {
      const { status, stderr } = await runAfter(box(), LIMIT, `analyze ${input} --out out`);
      expect([status, stderr]).toEqual([1, expect.stringContaining("(ulimit -v)")]);
      expect(stderr).not.toMatch(/RangeError|Wasm/);
    },
  );

  test("the remedy in the message works", async () => {
    const folder = box();
    const { stderr } = await runAfter(folder, LIMIT, "analyze a.log --out out");
    const [remedy] = /NODE_OPTIONS=[\w-]+/.exec(stderr);
    expect((await runAfter(folder, LIMIT + remedy, "analyze a.log --out out")).status).toBe(0);
    expect(folder.summary().web.requests).toBe(1);
  });
});

test("a table lines up wide letters, combining marks and joined emoji", async () => {
  const rows = ["日本", "e\u0301", "👩\u200d💻"].map((text) => [text, "|"]);
  const lines = await tableLines([{ title: "text" }, { title: "" }], rows);
  expect(lines.slice(1)).toEqual(["日本  |", "e\u0301     |", "👩\u200d💻    |"]);
});

describe("text that a terminal would obey", () => {
  const TEXT = "a\u202e\u2066\u009b\u2028\rb";

  test.each([
    ["table", String.raw`a\u202e\u2066\x9b\u2028\x0db`],
    ["csv", String.raw`"a\u202e\u2066\x9b\u2028\x0db"`],
    ["json", String.raw`"a\u202e\u2066\u009b\u2028\rb"`],
  ])("is spelled out in the titles and values of %s output", async (format, spelled) => {
    let output = "";
    const terminal = { isTTY: true, write: (text) => (output += text) };
    vi.spyOn(process, "stdout", "get").mockReturnValue(terminal);
    await printRows(format, [TEXT], [[[TEXT]]]);
    expect(output.split(spelled)).toHaveLength(3);
  });

  test("is spelled out in a stack trace", async () => {
    const { stderr } = await sandbox({}, { LOGSLUICE_DEBUG: "1" }).analyze("a\u202e\u009b");
    expect(stderr).toContain(String.raw`UsageError: There is no file or folder a\u202e\x9b`);
  });
});
