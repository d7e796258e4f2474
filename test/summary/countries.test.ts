import { expect, test } from "vitest";
import { countryCodeOf, loadGeoDatabase } from "../../shared/summary/columns/countries.js";
import { columns, log } from "../support/logs.js";
import { mmdbOf } from "../support/mmdb.js";
import { run } from "../support/pipeline.js";

const DATABASE = mmdbOf({
  "198.51.100.0/25": { country: { iso_code: "NO" } },
  "198.51.100.128/25": { country_code: "SE" },
  "2001:db8::/32": { country: "JP" },
});
const geoDatabase = loadGeoDatabase(DATABASE, "test.mmdb");

test.each([
  ["198.51.100.7", "NO"],
  ["198.51.100.200:4001", "SE"],
  ["::ffff:198.51.100.7", "NO"],
  ["2001:db8::1%12", "JP"],
  ["10.0.0.1", undefined],
  ["proxy.example", undefined],
])("%s is in %s", (address, country) => {
  expect(geoDatabase.countryOf(address)).toBe(country);
});

test("a log's own name for a country becomes its code", () => {
  const names = ["de", "United States", "United Kingdom", "Côte d'Ivoire", "Turkey", "XX", "Atlantis"];
  expect(names.map(countryCodeOf)).toEqual(["DE", "US", "GB", "CI", "TR", undefined, undefined]);
});

test("the visitor's address is looked up before it is masked", async () => {
  const text = log(
    "#Fields: date time c-ip X-Forwarded-For",
    "2026-03-02 08:00:00 10.0.0.1 198.51.100.200",
    "2026-03-02 08:00:01 10.0.0.1 -",
  );
  const settings = { trustForwardedFor: true, maskClientAddresses: true, scrub: true };
  const pipeline = await run(text, { settings, geoDatabase });
  expect(await columns(pipeline, "client_ip, country")).toEqual([
    ["198.51.100.0", "SE"],
    ["10.0.0.0", null],
  ]);
  expect(await pipeline.text("web/countries.csv")).toBe("country,requests\n,1\nSE,1\n");
});

test.each([
  ["empty", Buffer.alloc(0), /^x\.mmdb is not a database/],
  ["text", Buffer.from("network,country\n"), /^x\.mmdb is not a database/],
  ["cut at its start", DATABASE.subarray(60), /or it is damaged/],
  ["of networks' owners", mmdbOf({ "10.0.0.0/8": { number: 1 } }, "GeoLite2-ASN"), /has no countries/],
])("a file that is %s is refused", (_, bytes, message) => {
  expect(() => loadGeoDatabase(bytes, "x.mmdb")).toThrow(message);
});
