import { chmodSync, mkdirSync, mkdtempSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gzipSync, strFromU8, unzipSync } from "fflate";
import { afterAll, afterEach, expect, test, vi } from "vitest";
import { packFunctions } from "../../infra/publish/package.js";
import { mmdbOf } from "../support/mmdb.js";

const FILES = { "host.json": "{}", "index.cjs": "// code", "assets/kernel.wasm": "\0asm" };
const FORMAT_MODULE = fileURLToPath(new URL("support/format-module.ts", import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), "logsluice-zip-"));
afterAll(() => rmSync(scratch, { recursive: true }));
afterEach(() => vi.unstubAllEnvs());

function folderOf(files) {
  const folder = mkdtempSync(join(scratch, "package-"));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

const contentsOf = ({ zip }) =>
  Object.fromEntries(Object.entries(unzipSync(zip)).map(([name, bytes]) => [name, strFromU8(bytes)]));

test("the zip holds the folder's files, with host.json at its root", async () => {
  expect(contentsOf(await packFunctions(folderOf(FILES)))).toEqual(FILES);
});

test("the same files give the same bytes, whatever their order, times, modes and time zone", async () => {
  const first = await packFunctions(folderOf(FILES));

  const folder = folderOf(Object.fromEntries(Object.entries(FILES).reverse()));
  utimesSync(join(folder, "host.json"), 1e9, 1e9);
  chmodSync(join(folder, "index.cjs"), 0o700);
  vi.stubEnv("TZ", "Pacific/Chatham");
  vi.resetModules();
  const elsewhere = await import("../../infra/publish/package.js");

  expect(await elsewhere.packFunctions(folder)).toEqual(first);
});

test("one changed byte changes the checksum", async () => {
  const [before, after] = await Promise.all(
    [FILES, { ...FILES, "index.cjs": "// codE" }].map((it) => packFunctions(folderOf(it))),
  );
  expect(after.sha256).not.toBe(before.sha256);
});

test("a format module is added as formats.cjs", async () => {
  const contents = contentsOf(await packFunctions(folderOf(FILES), FORMAT_MODULE));
  expect(contents).toEqual({ ...FILES, "formats.cjs": expect.stringContaining("pipe-separated") });
});

test.each([
  ["does not build", "export default {", /does not build/],
  ["throws as it loads", 'throw new Error("no licence");', /no licence/],
  ["exports no format", "export const answer = 42;", /format/],
])("a format module that %s is refused by its key", async (_, code, reason) => {
  const packing = packFunctions(folderOf(FILES), join(folderOf({ "mine.ts": code }), "mine.ts"));
  await expect(packing).rejects.toThrow(/^The setting formatModule .*mine\.ts/);
  await expect(packing).rejects.toThrow(reason);
});

const COUNTRIES = mmdbOf({ "192.0.2.0/24": "DE" });
const packWithDatabase = (bytes) =>
  packFunctions(folderOf(FILES), undefined, join(folderOf({ "my.mmdb": bytes }), "my.mmdb"));

test("a database of countries is added as it is, and a newer one changes the checksum", async () => {
  const { zip, sha256 } = await packWithDatabase(COUNTRIES);
  expect(Buffer.from(unzipSync(zip)["countries.mmdb"])).toEqual(COUNTRIES);
  expect((await packWithDatabase(mmdbOf({ "192.0.2.0/24": "FR" }))).sha256).not.toBe(sha256);
});

test.each([
  ["is empty", "", "not a database"],
  ["is cut short", COUNTRIES.subarray(0, 100), "not a database"],
  ["is still packed", gzipSync(COUNTRIES), "not a database"],
  ["holds no countries", mmdbOf({}, "GeoLite2-ASN"), "has no countries"],
])("a database that %s is refused by its key", async (_, bytes, reason) => {
  await expect(packWithDatabase(bytes)).rejects.toThrow(new RegExp(`^The setting geoDatabase .*my\\.mmdb.*${reason}`));
});

test("a folder that is not built says how to build it", async () => {
  await expect(packFunctions(join(scratch, "missing"))).rejects.toThrow("npm run build");
});
