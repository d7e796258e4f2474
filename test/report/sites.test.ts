import fc from "fast-check";
import { expect, it } from "vitest";
import { LIMITS } from "../../shared/base/limits.js";
import { run } from "../support/pipeline.js";

const FIELDS = "#Fields: date time s-sitename s-computername cs-uri-stem sc-status time-taken\n";
const request = fc.record({
  day: fc.constantFrom("01", "02"),
  time: fc.constantFrom("00:00", "00:07", "13:30"),
  site: fc.constantFrom("shop", "wiki", "-"),
  server: fc.constantFrom("A", "B"),
  uri: fc.constantFrom("/", "/orders/1", "/orders/2"),
  status: fc.constantFrom(200, 404, 500),
  ms: fc.nat(500),
  file: fc.nat(2),
});

async function payloadOf(rows, fileOf) {
  const files = {};
  for (const row of rows) {
    const { day, time, site, server, uri, status, ms } = row;
    files[`${fileOf(row)}.log`] ??= FIELDS;
    files[`${fileOf(row)}.log`] += `2026-03-${day} ${time}:00 ${site} ${server} ${uri} ${status} ${ms}\n`;
  }
  const html = await (await run(files, { settings: { tables: false } })).text("report.html");
  return JSON.parse(/id="data">(.*?)<\/script>/.exec(html)[1]);
}

it("gives each site what a report of its logs alone has, however the sites are spread over files", async () => {
  const spread = fc.constantFrom(
    ({ site }) => site,
    ({ file }) => file,
    ({ site, file }) => (file ? site : "mixed"),
  );
  const property = fc.asyncProperty(
    fc.array(request, { minLength: 12, maxLength: 30 }),
    spread,
    async (rows, fileOf) => {
      const all = await payloadOf(rows, fileOf);
      expect(all.sites.entries.length).toBe(new Set(rows.map(({ site }) => site)).size);
      const of = (named, site) => named.entries.find(([name]) => name === site)[1];
      const shown = ({ tables, minutes, routes }) => ({ tables: { ...tables, sites: undefined }, minutes, routes });
      for (const [site, allTime] of all.sites.entries) {
        const alone = await payloadOf(
          rows.filter((row) => row.site === (site || "-")),
          () => "one",
        );
        expect([shown(allTime), allTime.percentiles.web]).toEqual([
          shown(alone.allTime),
          alone.allTime.percentiles.web,
        ]);
        for (const own of alone.days) {
          const day = all.days.find((each) => each.day === own.day);
          const isAlone = day.onlySite === site;
          expect(isAlone ? day.web : of(day.siteTraffic, site)).toEqual(own.web);
          expect(shown(isAlone ? day : of(day.siteDetails, site))).toEqual(shown(own));
        }
      }
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 12 });
});

it("gives a route its hours only if they hold all its requests", async () => {
  const row = (uri, time, file) => ({ day: "01", time, site: "shop", server: "A", uri, status: 200, ms: 5, file });
  const scan = Array.from({ length: LIMITS.routesByHour }, (_, n) => row(`/probe-${n}`, "01:00", 0));
  const rows = [row("/early", "00:00", 0), ...scan, row("/early", "02:00", 0), row("/late", "02:00", 0)];
  const { days } = await payloadOf([...rows, row("/late", "03:00", 1)], ({ file }) => file);
  const routes = new Map(days[0].routes.entries);
  expect(routes.get("/early")[9].hours.map((slot) => slot.slice(0, 2))).toEqual([
    [0, 1],
    [120, 1],
  ]);
  expect([routes.get("/late")[0], routes.get("/late")[9]]).toEqual([2, undefined]);
});
