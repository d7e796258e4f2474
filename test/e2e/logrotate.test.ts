// Ten days of the real logrotate, with three old files kept. The totals must equal the lines written.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, readdirSync, renameSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sandbox } from "../cli/support.js";
import { startHost } from "../support/azurite-host.js";
import { IS_THOROUGH } from "../support/thorough.js";

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
const hasLogrotate = spawnSync("logrotate", ["--version"], { env }).status === 0;

const SITES = {
  numbered: "create\ncompress\ndelaycompress",
  "numbered-copytruncate": "copytruncate\ncompress",
  dateext: "create\ndateext\ncompress\ndelaycompress",
  "dateext-copytruncate": "copytruncate\ndateext",
};

/** Calls `look` once a day, at noon or just after the rotation, so that most lines are first seen under another name. */
async function tenDays(box, sites, look) {
  const written = Object.fromEntries(sites.map((site) => [`/${site}`, 0]));
  const write = (day, hour) => {
    for (const site of sites) {
      const line = (minute) =>
        `192.0.2.1 - - [${day}/Mar/2026:${hour}:${10 + minute}:00 +0000] "GET /${site} HTTP/1.1" 200 5\n`;
      appendFileSync(box.path(`logs/${site}/access.log`), Array.from({ length: day }, (_, n) => line(n)).join(""));
      written[`/${site}`] += day;
    }
  };
  for (const site of sites) box.write(`logs/${site}/access.log`, "");
  for (let day = 10; day < 20; day++) {
    write(day, "08");
    if (day % 3 !== 0) await look();
    write(day, "23");
    const rules = sites.map((site) => `"${box.path(`logs/${site}/access.log`)}" {\nrotate 3\n${SITES[site]}\n}\n`);
    box.write("logrotate.conf", rules.join(""));
    execFileSync("logrotate", ["--force", "--state", box.path("state"), box.path("logrotate.conf")], { env });
    ageDatedFiles(box, day);
    if (day % 3 === 0 || day === 19) await look();
  }
  for (const site of sites) expect(readdirSync(box.path(`logs/${site}`))).toHaveLength(4);
  return written;
}

/** logrotate names a file by the real date. This gives it the simulated one, in a year that is surely past. */
function ageDatedFiles(box, day) {
  for (const name of readdirSync(box.path("logs"), { recursive: true })) {
    const aged = name.replace(/-(?!2000)\d{8}/, `-200003${day}`);
    if (aged !== name) renameSync(box.path(`logs/${name}`), box.path(`logs/${aged}`));
  }
}

const requestsByUri = (csv) =>
  Object.fromEntries(
    csv
      .trim()
      .split("\n")
      .slice(1)
      .map((line) => line.split(","))
      .map(([uri, n]) => [uri, +n]),
  );

describe.skipIf(!hasLogrotate)("the real logrotate (needs it on PATH)", () => {
  test("through analyze", async () => {
    const box = sandbox();
    const said = [];
    const written = await tenDays(box, Object.keys(SITES), async () =>
      said.push(await box.analyze("logs", "--no-tables")),
    );
    expect(requestsByUri(box.read("out/web/busiest-uris.csv"))).toEqual(written);
    expect(said.map(({ status }) => status)).toEqual(Array(11).fill(0));
    expect(said.at(-1).stderr).toMatch(/^Read .*; \d+ copies skipped; \d+ rotated logs? kept\.\n$/);
  });

  test("through upload and the functions", { timeout: 400_000 }, async () => {
    const { host, summary } = await startHost({ instances: 2, rollupDelaySeconds: 1, settings: { tables: false } });
    const box = sandbox({}, { AZURE_STORAGE_CONNECTION_STRING: host.azurite.connectionString });
    const sites = IS_THOROUGH ? Object.keys(SITES) : ["numbered", "dateext-copytruncate"];
    const written = await tenDays(box, sites, async () => {
      expect((await box.run("upload", "logs")).status).toBe(0);
      await summary();
    });
    const { bytes } = await host.storage.results.read("web/busiest-uris.csv");
    expect(requestsByUri(Buffer.from(bytes).toString())).toEqual(written);
  });
});
