import { appendFileSync, chmodSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { OutputFolder } from "../../shared/store/output-folder.js";
import { GATEWAY, HEADER, isComparable, isWindows, log, MAIN, rows, sandbox, sandboxByName } from "./support.js";

describe("analyze", () => {
  test("ends with the headline on standard output, and says the rest on standard error", async () => {
    const box = sandbox({ "a.log": log(3, "/fast", 200, 10) + rows(1, "/slow", 503, 1210) });
    const { status, stdout, stderr } = await box.analyze("a.log");

    expect(status).toBe(0);
    expect(stdout).toMatch(/Entries +4\n +Errors +1 \(25\.00%\)/);
    expect(stdout).toMatch(/1,210\.0 .* \/slow\n +10\.0 .* \/fast\n/);
    expect(stdout).toMatch(/:00 +310 +- /);
    expect(stdout.trimEnd().endsWith(box.path("out/report.html"))).toBe(true);
    expect(stderr).toMatch(/^Read 1 file \(\d+ B\)\.\n$/);
    expect(box.read("out/errors/a.log/part-0000.log")).toBe(`#Version: 1.0\n${log(1, "/slow", 503, 1210)}`);
  });

  test("quotes the start of a file whose format is not known, in the terminal only", async () => {
    const box = sandbox({ "a.log": `\n\x1b[2JDear all, ${"x".repeat(200)}\n`, "b.log": log(1) });
    const { status, stderr } = await box.analyze("a.log", "b.log");

    expect(status).toBe(1);
    expect(stderr).toMatch(/format is not known.*--log-format.*It starts: .*Dear all, x{106}…\n/);
    expect(stderr).not.toContain("\x1b");
    expect(JSON.stringify(box.tree("out"))).not.toContain("Dear all");
  });

  test("lists the 25 slowest URIs and no more", async () => {
    const box = sandbox({
      "a.log": HEADER + Array.from({ length: 30 }, (_, n) => rows(1, `/p,${n}`, 200, n)).join(""),
    });
    const shown = (await box.analyze("a.log")).stdout.match(/(?<=\/p,)\d+/g).map(Number);
    expect(shown).toEqual(Array.from({ length: 25 }, (_, n) => 29 - n));
  });

  test("a second run reads only what changed, and gives what a fresh run gives", async () => {
    const box = sandbox({ "logs/a.log": log(2), "logs/b.log.gz": gzipSync(log(3, "/b", 404)) });
    await box.analyze("logs");
    appendFileSync(box.path("logs/a.log"), rows(5, "/more", 500));

    expect((await box.analyze("logs")).stderr).toMatch(/Read 1 file .*; 1 unchanged/);
    await box.run("analyze", "logs", "--out", "fresh");
    expect(box.summary().web.requests).toBe(10);
    expect(box.tree("out", isComparable)).toEqual(box.tree("fresh", isComparable));
    expect(box.exists("out/.state/drafts")).toBe(false);
  });

  test("rejected lines are a warning that says where they are", async () => {
    const box = sandbox({ "a.log": `${log(2)}not a row\n` });
    const { status, stderr } = await box.analyze("a.log");
    expect(status).toBe(0);
    expect(box.read(`${/a\.log: 1 line rejected; see (.*)/.exec(stderr)[1]}/part-0000.jsonl`)).toContain("not a row");
  });

  test("a rejected source fails this run and the next, and the others count", async () => {
    const box = sandbox({ "logs/a.log": log(2), "logs/b.png": Buffer.from("89504e470d0a1a0a0000000d49484452", "hex") });
    for (const run of [1, 2]) {
      const { status, stderr } = await box.analyze("logs");
      expect({ run, status }).toEqual({ run, status: 1 });
      expect(stderr).toMatch(/error: b\.png was rejected: \w/);
    }
    expect(box.summary()).toMatchObject({ sources: { processed: 1, rejected: 1 }, web: { requests: 2 } });
  });

  test.skipIf(isWindows)("a file or folder that cannot be read fails alone", async () => {
    const box = sandbox({ "logs/a.log": log(2), "logs/b.log": log(1), "logs/c/c.log": log(1) });
    const locked = ["logs/b.log", "logs/c"].map(box.path);
    for (const path of locked) chmodSync(path, 0);
    // Permissions do not hold for root until it gives up its exemption.
    const asUser = process.getuid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
    const run = box.launch(["analyze", "logs", "--out", "out"], [...asUser, process.execPath, MAIN]);
    const { status, stderr } = await run.ended;
    for (const path of locked) chmodSync(path, 0o700);

    expect(status).toBe(1);
    expect(stderr).toContain(`error: b.log failed: permission denied: ${locked[0]}`);
    expect(stderr).toContain(`error: permission denied: ${locked[1]}`);
    expect(box.summary().web.requests).toBe(2);
  });

  test("many problems are told briefly", async () => {
    const box = sandbox(Object.fromEntries(Array.from({ length: 13 }, (_, n) => [`logs/${n}.txt`, "hello\n"])));
    const { stderr } = await box.analyze("logs");
    expect(stderr.match(/was rejected/g)).toHaveLength(10);
    expect(stderr).toContain("and 3 more; see: logsluice status --from out");
  });

  test("text from logs and file names reaches the terminal as text", async () => {
    const box = sandbox({ "a.log": log(1, "/\x1b[2J\u009b\u202e"), "b\u202e.log": "hello\n" });
    const runs = [await box.analyze("a.log", "b\u202e.log")];
    for (const output of ["table", "json"]) runs.push(await box.run("status", "--from", "out", "--output", output));
    for (const { stdout, stderr } of runs) expect(stdout + stderr).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
    expect(runs[0].stdout).toContain("/\\x1b[2J\\x9b\\u202e");
  });
});

describe("settings", () => {
  test("a changed setting has the files read again", async () => {
    const box = sandbox({ "a.log": log(1, "/", 404) + rows(1, "/", 500) });
    await box.analyze("a.log");
    expect([box.summary().web.errors, box.exists("out/tables")]).toEqual([2, true]);
    await box.analyze("a.log", "--min-error-status", "500", "--no-tables");
    expect([box.summary().web.errors, box.exists("out/tables")]).toEqual([1, false]);
  });

  test("a run warns of earlier sources that its settings did not reach, and only then", async () => {
    const box = sandboxByName({ "a.log": log(1), "b.log": log(2) });
    await box.analyze("a.log");
    expect((await box.analyze("b.log")).stderr).not.toContain("warning");
    expect((await box.analyze("b.log", "--keep-cookies")).stderr).toContain("logsluice reprocess --all --from out");
  });

  test("the flags for addresses and cookies reach the tables", async () => {
    const box = sandbox({
      "a.log": "#Fields: date time c-ip X-Forwarded-For cs(Cookie)\n2026-03-14 09:00:00 10.0.0.1 203.0.113.77 id=7\n",
    });
    await box.analyze("a.log", "--trust-forwarded-for", "--mask-client-addresses", "--keep-cookies");
    const { stdout } = await box.run(
      "query",
      "select client_ip, cookie from web_requests",
      "--from=out",
      "--output=json",
    );
    expect(JSON.parse(stdout)).toEqual([{ client_ip: "203.0.113.0", cookie: "id=7" }]);
  });

  test("--fields and --date-order supply what a file lacks", async () => {
    const box = sandbox({
      "bare.log": rows(2),
      "native.log": "192.0.2.1, -, 03/04/26, 7:55:20, W3SVC2, WEB, 192.0.2.2, 45, 163, 3223, 200, 0, GET, /a.gif, -,\n",
    });
    const { stderr } = await box.analyze("bare.log", "native.log");
    expect(stderr).toMatch(/--fields[^]*--date-order/);

    const flags = ["--fields", "date time cs-uri-stem sc-status time-taken", "--date-order", "dmy"];
    expect((await box.analyze("bare.log", "native.log", ...flags)).status).toBe(0);
    expect(readdirSync(box.path("out/days")).sort()).toEqual(["2026-03-14", "2026-04-03"]);
  });

  test("--format-module adds a format", async () => {
    const box = sandbox();
    expect((await box.analyze(`${GATEWAY}.log`, "--format-module", `${GATEWAY}.ts`)).status).toBe(0);
    expect(box.summary().web).toMatchObject({ requests: 6, errors: 2 });
  });

  test("a module that does not load stops the run before anything is written", async () => {
    const box = sandbox({ "a.log": log(1), "bad.ts": 'throw new Error("out of order")' });
    const { status, stderr } = await box.analyze("a.log", "--format-module", "bad.ts");
    expect([status, box.exists("out")]).toEqual([1, false]);
    expect(stderr).toMatch(/^error: .*bad\.ts does not load.*out of order\n$/);
  });
});

describe("the results folder", () => {
  test("a user's file is never overwritten, and the run finishes once it is moved", async () => {
    const box = sandbox({ "a.log": log(2), "out/report.html": "mine", "out/web/notes.txt": "also mine" });
    const { status, stderr } = await box.analyze("a.log");
    expect([status, box.read("out/report.html")]).toEqual([1, "mine"]);
    expect(stderr).toContain("report.html is in the way");

    rmSync(box.path("out/report.html"));
    expect((await box.analyze("a.log")).status).toBe(0);
    expect([box.summary().web.requests, box.read("out/web/notes.txt")]).toEqual([2, "also mine"]);
  });

  test("nothing stays of what `npm start` saved there", async () => {
    const box = sandbox({ "a.log": log(2), "out/tables/mine.txt": "mine" });
    const saved = new OutputFolder(box.path("out"));
    const stale = ["tables/requests/date=2020-01-01/old.parquet", "errors/old.log/part-0000.log"];
    for (const name of [...stale, "summary.json"]) await saved.write(name, Buffer.from("old"));

    expect((await box.analyze("a.log")).status).toBe(0);
    expect(stale.filter((name) => box.exists(`out/${name}`))).toEqual([]);
    expect([box.summary().web.requests, box.read("out/tables/mine.txt")]).toEqual([2, "mine"]);
  });

  test.each([["report.html"], ["tables"], ["summary.json", "report.html", "web", "days", "errors", "tables"]])(
    "results that were deleted come back: %s",
    async (...entries) => {
      const box = sandbox({ "a.log": log(2, "/", 500), "b.log": log(3) });
      await box.analyze("a.log", "b.log");
      const before = box.tree("out", isComparable);
      for (const entry of entries) rmSync(box.path(`out/${entry}`), { recursive: true });

      expect((await box.analyze("a.log")).status).toBe(0);
      expect(box.tree("out", isComparable)).toEqual(before);
      expect(box.exists("out/report.html")).toBe(true);
    },
  );

  test.each(["format.json", "local/files.json"])("a newer %s is refused with nothing touched", async (record) => {
    const box = sandbox({ "a.log": log(1), "b.log": log(1) });
    await box.analyze("a.log");
    box.write(`out/.state/pipeline/${record}`, '{"formatVersion":99,"value":{}}');
    const before = box.tree("out");

    for (const command of ["analyze b.log --out out", "forget a.log --from out", "reprocess --all --from out"]) {
      expect(await box.run(...command.split(" "))).toMatchObject({
        status: 1,
        stderr: expect.stringContaining("Upgrade Logsluice"),
      });
    }
    expect(box.tree("out")).toEqual(before);
  });
});

describe("wrong usage is one line and status 2, and leaves nothing behind", () => {
  test.each([
    ["analyze a.log", "--out"],
    ["analyze --out out", "path"],
    ["analyze a.log missing.log --out out", "no file or folder missing.log"],
    ["analyze *.gz --out out", "Nothing matches *.gz"],
    ["analyze empty --out out", "no log files in empty"],
    ["analyze a.log --out a.log", "--out must name a folder"],
    ["analyze a.log --out out --min-error-status many", "--min-error-status must be a whole number"],
    ["analyze a.log --out out --fields time", "--fields must be"],
    ["analyze a.log --out out --date-order ydm", "mdy, dmy, ymd"],
    ["analyze a.log --out out --format-module none.ts", "none.ts"],
    ["analyse a.log", "Did you mean analyze?"],
    ["status", "--from"],
    ["status --from empty", "logsluice analyze"],
    ["status --from nowhere", "nowhere is not a folder"],
    ["reprocess --from empty", "--all"],
    ["reprocess a.log --all --from empty", "--all"],
    ["upload a.log", "--to"],
    ["upload a.log --to empty", "storage account"],
  ])("%s", async (command, advice) => {
    const box = sandbox({ "a.log": log(1) });
    mkdirSync(box.path("empty"));
    const { status, stdout, stderr } = await box.run(...command.split(" "));
    expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
    expect(stderr).toMatch(/^error: .*\n$/);
    expect(stderr).toContain(advice);
    expect(readdirSync(box.path("."), { recursive: true }).sort()).toEqual(["a.log", "empty"]);
  });
});
