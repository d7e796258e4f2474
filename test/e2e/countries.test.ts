import { join } from "node:path";
import { expect, test } from "vitest";
import { startHost } from "../support/azurite-host.js";
import { workingFolder } from "../support/azurite-start.js";
import { log } from "../support/logs.js";
import { mmdbOf } from "../support/mmdb.js";

test("the functions take countries from the database in their package", async () => {
  const { folder } = workingFolder({ "my.mmdb": mmdbOf({ "192.0.2.0/24": "DE", "198.51.100.0/24": "JP" }) });
  const { host, drop, result } = await startHost({ geoDatabase: join(folder, "my.mmdb") });
  const clients = ["192.0.2.1", "192.0.2.2", "192.0.2.3", "198.51.100.1", "198.51.100.2", "203.0.113.1"];
  const rows = clients.map((client) => `2026-03-01 08:00:00 ${client} / 200`);
  await drop("a.log", log("#Fields: date time c-ip cs-uri-stem sc-status", ...rows));
  await host.settled();
  expect(await result("web/countries.csv")).toBe("country,requests\nDE,3\nJP,2\n,1\n");
});
