// The `logsluice explain` command that each finding gives, in the terminal, the report and notices.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { formatFolderArgument, formatLocationArgument, quoteForShell } from "../../cli/terminal/shell-words.js";
import { emailFields, webhookBody } from "../../shared/pipeline/notices/messages.js";
import { isWindows, MAIN, sandbox } from "../cli/support.js";
import { finding } from "../report/fixtures.js";
import { at, between, requests, webLogs } from "./site.js";

const ACCOUNT = "https://logs.blob.core.windows.net";
const failing = between(at(0, "14:00"), at(0, "15:00"), ({ server }) => (server === "WEB02" ? { status: 500 } : {}));
const logs = Object.fromEntries(Object.values(webLogs(requests(1, failing))).map((text, n) => [`logs/${n}.log`, text]));
const commandsIn = (text) => text.match(/logsluice explain \d.*/g) ?? [];

test.skipIf(isWindows)("analyze and findings print a command that a shell runs as it stands", async () => {
  const { run, launch, read } = sandbox(logs);
  const out = "Ann's $results";
  const commands = commandsIn((await run("analyze", "logs", "--out", out)).stdout);
  expect(commands).toHaveLength(1);
  expect(commandsIn((await run("findings", "--from", out)).stdout)).toEqual(commands);
  expect(read(`${out}/report.html`)).toContain('"canExplain":true');

  const script = `logsluice() { "$NODE" "$MAIN" "$@"; }; NODE=$0 MAIN=$1; ${commands[0]} --output json`;
  const { stdout } = await launch(["-c", script, process.execPath, MAIN], ["sh"]).ended;
  expect(JSON.parse(stdout).causes).toMatchObject([{ match: { server: "WEB02" } }]);
});

test("without tables, the reason takes the place of the command", async () => {
  const { analyze, run, read } = sandbox(logs);
  for (const { stdout, stderr } of [await analyze("logs", "--no-tables"), await run("findings", "--from", "out")]) {
    expect(stdout).toContain("WEB02");
    expect(commandsIn(stdout)).toEqual([]);
    expect(stdout + stderr).toContain("explain needs the tables");
  }
  expect(read("out/report.html")).toContain('"canExplain":false');
});

test.skipIf(isWindows).each(["a b", "it's", '"$HOME"', "`id`;*", "~", "a\\b", "é!", ""])("sh reads %j back", (text) => {
  expect(execFileSync("sh", ["-c", `printf '[%s]' ${quoteForShell(text)}`], { encoding: "utf8" })).toBe(`[${text}]`);
});

test("Windows gets double quotes, and only where they are needed", () => {
  expect(["C:\\out", "C:\\my logs"].map((path) => quoteForShell(path, "win32"))).toEqual(["C:\\out", '"C:\\my logs"']);
});

test("a folder is not taken for a variable", () => {
  expect(formatFolderArgument("env:A")).toMatch(/^\.[/\\]env:A$/);
});

test.each([
  [ACCOUNT, ACCOUNT],
  ["env:LOGS", "env:LOGS"],
  [`${ACCOUNT}/?sv=1&sig=secret`, "WHERE"],
  ["https://me:secret@logs.example", "WHERE"],
  ["AccountName=logs;AccountKey=secret", "WHERE"],
  ["BlobEndpoint=https://logs.example;SharedAccessSignature=sig=secret", "WHERE"],
])("--from %s is repeated as %s", (from, shown) => expect(formatLocationArgument(from)).toBe(shown));

test.each([
  [true, `logsluice explain a --from ${ACCOUNT}`],
  [false, "logsluice explain needs the tables, and these results were made without them."],
])("with tables %s, a notice ends with: %s", (hasTables, line) => {
  const access = { from: ACCOUNT, hasTables };
  // The URL only chooses the form of the message. Nothing is sent to it.
  const { blocks, attachments } = webhookBody(finding(), new URL("https://teams.example/a"), ACCOUNT, access);
  expect(blocks.at(-1).text.text).toBe(line);
  expect(attachments[0].content.body.at(-1).inlines[0].text).toBe(line);
  expect(emailFields(finding(), access).explain).toBe(line);
});
