// The package as its users get it. Installing needs the npm registry, or a warm cache.
import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const TSC = join(ROOT, "node_modules/typescript/bin/tsc");
const STRICT = ["--strict", "--skipLibCheck", "false", "--target", "es2022"];

const LOG = `#Fields: date time cs-uri-stem sc-status time-taken
2026-03-14 09:00:00 /a 200 10
2026-03-14 09:00:01 /b 500 30
`;

const LIBRARY_USER = `
import { parseLine, type WebRequest } from "logsluice";
import gateway from "./gateway.js";

const parsed = parseLine("2026-03-14T09:00:04Z|GET|/orders/18|200|0.091|192.0.2.11|backend=b|ok", { formats: [gateway] });
if (parsed?.kind === "row" && parsed.table === "web_requests") {
  const durationMs: number | null | undefined = parsed.row.durationMs;
  console.log(durationMs);
}
// @ts-expect-error A status is a number.
export const wrong: WebRequest = { time: 0, status: "ok" };
`;

const PULUMI_USER = `
import { LogPipeline, type LogPipelineArgs } from "logsluice/pulumi";

export const pipeline = new LogPipeline("weblogs", { location: "westeurope", formatModule: "gateway.ts" });
// @ts-expect-error There is no such argument.
export const wrong: LogPipelineArgs = { colour: "red" };
`;

const PULUMI_RUN = `
import * as pulumi from "@pulumi/pulumi";
import { createResource, invoke } from "./fake-azure.mjs";

const types = [];
await pulumi.runtime.setMocks({
  newResource: ({ type, name, inputs }) => (types.push(type), createResource(type, name, inputs)),
  call: ({ token, inputs }) => invoke(token, inputs, []),
});
const { pipeline } = await import("./stack.cjs");
pipeline.dropUrl.apply((dropUrl) => process.once("exit", () => console.log(JSON.stringify({ dropUrl, types }))));
`;

async function run(cwd, program, ...args) {
  const shell = process.platform === "win32" && program === "npm";
  try {
    return (await promisify(execFile)(program, args, { cwd, shell, maxBuffer: 1 << 26 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

async function tarball(folder) {
  const [{ filename }] = JSON.parse(await run(ROOT, "npm", "pack", "--json", "--pack-destination", folder));
  return join(folder, filename);
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
async function gitUrl(folder) {
  const repository = join(folder, "repository");
  const names = (await run(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")).split("\0");
  for (const name of names.filter((name) => name && fs.existsSync(join(ROOT, name)))) {
    fs.cpSync(join(ROOT, name), join(repository, name));
  }
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgSign=false"];
  for (const step of [["init"], ["add", "."], ["commit", "-m", "Test"]])
    await run(repository, "git", ...identity, ...step);
  return `git+${pathToFileURL(repository)}`;
}

describe.each([
  ["npm pack", tarball],
  ["a Git URL", gitUrl],
])("installed from %s", (_, prepareSource) => {
  let folder, project;
  const write = (name, text) => fs.writeFileSync(join(project, name), text);
  const node = (...args) => run(project, process.execPath, ...args);
  const logsluice = (...args) => run(project, "npm", "exec", "--no", "--", "logsluice", ...args);
  const summaryOf = (out) => JSON.parse(fs.readFileSync(join(project, out, "summary.json"), "utf8"));

  beforeAll(async () => {
    folder = fs.mkdtempSync(join(tmpdir(), "logsluice-package-"));
    project = join(folder, "project");
    fs.cpSync(join(ROOT, "examples/formats"), project, { recursive: true });
    write("package.json", '{ "private": true, "type": "module" }');
    await run(project, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", await prepareSource(folder));
  });
  afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

  test("it brings the function package, and neither the Pulumi SDKs nor Azurite", () => {
    const installed = Object.keys(JSON.parse(fs.readFileSync(join(project, "package-lock.json"), "utf8")).packages);
    expect(installed).toContain("node_modules/logsluice");
    expect(installed.filter((path) => /@pulumi|azurite|typescript/.test(path))).toEqual([]);
    expect(fs.readdirSync(join(project, "node_modules/logsluice/dist/function"))).toContain("host.json");
  });

  test("analyze and query run", async () => {
    write("a.log", LOG);
    expect(await logsluice("analyze", "a.log", "--out", "out")).toMatch(/Entries +2/);
    const sql = "select avg(duration_ms) as mean from web_requests";
    const answer = await node("node_modules/logsluice/dist/cli/main.js", "query", sql, "--from=out", "--output=json");
    expect(JSON.parse(answer)).toEqual([{ mean: 20 }]);
  });

  test("--format-module reads the worked example", async () => {
    await logsluice("analyze", "gateway.log", "--out", "custom", "--format-module", "gateway.ts");
    expect(summaryOf("custom").web).toMatchObject({ requests: 6, errors: 2 });
  });

  test("the library runs, and its types need no other package", async () => {
    write("user.ts", LIBRARY_USER);
    await node(TSC, ...STRICT, "--module", "nodenext", "--outDir", "built", "user.ts");
    expect(await node("built/user.js")).toBe("91\n");
  });

  test("LogPipeline compiles and declares its resources in a project that has the SDKs", async () => {
    const sdks = join(project, "node_modules/@pulumi");
    fs.symlinkSync(join(ROOT, "node_modules/@pulumi"), sdks, "junction");
    onTestFinished(() => fs.unlinkSync(sdks));
    write("stack.cts", PULUMI_USER);
    write("run.mjs", PULUMI_RUN);
    fs.copyFileSync(join(ROOT, "test/infra/support/fake-azure.ts"), join(project, "fake-azure.mjs"));

    // As in Pulumi's templates, old and new, which leave the SDKs' own declarations unchecked.
    const options = ["--strict", "--skipLibCheck", "--target", "es2020", "stack.cts"];
    await node(TSC, ...options, "--module", "commonjs", "--moduleResolution", "node", "--noEmit");
    await node(TSC, ...options, "--module", "node16");
    const { dropUrl, types } = JSON.parse(await node("run.mjs"));
    expect(dropUrl).toMatch(/^https:\/\/\w+\.blob\.core\.windows\.net\/logs$/);
    expect(types).toEqual(expect.arrayContaining(["logsluice:index:LogPipeline", "azure-native:web:WebApp"]));
  });
});
