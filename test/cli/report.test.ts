import { chmodSync, readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { browserCommand, showReport } from "../../cli/commands/report.js";
import { useAzurite } from "../support/azurite.js";
import { sandbox } from "./support.js";

/** Runs the command in this process, where standard output can pass for a terminal, and returns what it printed. */
async function report(options, { env = {}, isTTY = false } = {}) {
  const wasTTY = process.stdout.isTTY;
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  process.stdout.isTTY = isTTY;
  try {
    await showReport(options);
    return write.mock.calls.join("");
  } finally {
    process.stdout.isTTY = wasTTY;
    write.mockRestore();
    vi.unstubAllEnvs();
  }
}

describe("from a folder", () => {
  test("the report is named where it is, even in a copy that has no state", async () => {
    const box = sandbox({ "out/report.html": "<p>one" });
    expect(await report({ from: box.path("out") })).toBe(`${box.path("out/report.html")}\n`);
  });

  test("a missing report is an error that says what writes it", async () => {
    await expect(report({ from: sandbox().path(".") })).rejects.toThrow(/no report\.html in .*logsluice analyze/);
  });
});

describe("from an account", () => {
  const azurite = useAzurite();
  const results = () => azurite.blobs.getContainerClient("results");
  const store = (text) => results().getBlockBlobClient("report.html").uploadData(Buffer.from(text));
  const download = (box, options = {}) =>
    report(
      { from: "env:STORAGE", ...options },
      { env: { STORAGE: azurite.connectionString, LOGSLUICE_CACHE: box.path("cache") } },
    );
  beforeEach(async () => {
    await results().deleteIfExists();
    await results().create();
  });

  test("each download takes the place of the last", async () => {
    const box = sandbox();
    await store("<p>the first");
    const printed = await download(box);
    await store("<p>é");
    expect(await download(box)).toBe(printed);
    expect(readFileSync(printed.trim(), "utf8")).toBe("<p>é");
    expect(Object.keys(box.tree("cache"))).toHaveLength(1);
  });

  test("--out names the file, and is the remedy for a cache that cannot be written", async () => {
    const box = sandbox({ cache: "a file" });
    await store("<p>one");
    await expect(download(box)).rejects.toThrow(/cannot be saved in .*--out/);
    expect(await download(box, { out: box.path("mine.html") })).toBe(`${box.path("mine.html")}\n`);
    expect(box.read("mine.html")).toBe("<p>one");
  });

  test("a pipeline that has read nothing says so", async () => {
    await expect(download(sandbox())).rejects.toThrow(/no report\.html in http:.*once a log has been read/);
  });
});

describe("the browser", () => {
  test.each([
    ["linux", { DISPLAY: ":0" }, "xdg-open"],
    ["linux", { WAYLAND_DISPLAY: "wayland-0" }, "xdg-open"],
    ["linux", {}, undefined],
    ["darwin", {}, "open"],
    ["darwin", { SSH_CONNECTION: "192.0.2.1 50000 192.0.2.2 22" }, undefined],
    ["win32", {}, "rundll32"],
    ["win32", { CI: "true" }, undefined],
  ])("on %s with %j is started by %s", (platform, env, program) => {
    expect(browserCommand(env, platform)?.[0]).toBe(program);
  });

  test.skipIf(process.platform !== "linux")("is started only from a terminal, with the path as a URL", async () => {
    const folders = ["piped", "declined", "a #1 $(b)"];
    const box = sandbox(Object.fromEntries(folders.map((folder) => [`${folder}/report.html`, "<p>"])));
    box.write("bin/xdg-open", `#!/bin/sh\necho "$@" >> "${box.path("opened")}"\n`);
    chmodSync(box.path("bin/xdg-open"), 0o755);
    const env = { PATH: box.path("bin"), DISPLAY: ":0", CI: "", TERM: "xterm" };

    await report({ from: box.path(folders[0]) }, { env });
    await report({ from: box.path(folders[1]), open: false }, { env, isTTY: true });
    await report({ from: box.path(folders[2]) }, { env, isTTY: true });
    const url = pathToFileURL(box.path(`${folders[2]}/report.html`)).href;
    await vi.waitFor(() => expect(box.read("opened")).toBe(`${url}\n`), 30_000);
  });
});
