// Generates the W3C log of a shared web host, for the benchmark of memory limits. Nearly every row has a combination of
// site and URI, or site and client, of its own, which is the worst case for the summaries that are kept for each site.
import { DAY_MS } from "../../shared/base/calendar.js";
import { Random } from "../../scripts/generator/random.js";

const HOSTS = 3000;
const SERVERS = 30;
const DAYS = 9;
const URIS = 2_000_000;
const STATUSES = [200, 200, 200, 404, 500];
const FIRST_DAY = Date.UTC(2026, 2, 1);

/** Yields the header and then the rows, whose days are interleaved. */
export function* manySitesLog(rows: number): Iterable<string> {
  const random = new Random(1);
  yield "#Fields: date time s-computername cs-method cs-uri-stem c-ip cs-host sc-status time-taken\n";
  for (let row = 0; row < rows; row++) {
    const time = new Date(FIRST_DAY + random.below(DAYS * DAY_MS)).toISOString();
    const fields = [
      time.slice(0, 10),
      time.slice(11, 19),
      `WEB${random.below(SERVERS)}`,
      "GET",
      `/catalogue/p${random.below(URIS).toString(36)}x`,
      `10.${random.below(256)}.${random.below(256)}.${random.below(256)}`,
      `site${random.below(HOSTS)}.example.com`,
      random.pick(STATUSES),
      random.below(5000),
    ];
    yield `${fields.join(" ")}\n`;
  }
}
