// One day of an App Service site: 19 fields and about 300 bytes a line, with long-tailed paths, clients and agents.
import { Random } from "./random.js";

export const IIS_FIELDS = (
  "date time s-sitename cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip cs(User-Agent) cs(Cookie) " +
  "cs(Referer) cs-host sc-status sc-substatus sc-win32-status sc-bytes cs-bytes time-taken"
).split(" ");

export const IIS_HEADER_LINES = 4;

export interface IisOptions {
  readonly seed?: number;
  readonly date?: string;
  /** How many paths there are to choose from. With Infinity, every request has its own. */
  readonly paths?: number;
}

const SECTIONS = ["news", "api/v1/basket", "assets", "Store/Products", "help", "profile", "bundles/js"];
const ENDINGS = ["", ".aspx", ".css", ".jpg", "/summary"];
const SYSTEMS = ["Windows+NT+10.0;+Win64;+x64", "Macintosh;+Intel+Mac+OS+X+14_5_1", "X11;+Linux+aarch64"];
const OTHER_STATUSES = [304, 304, 304, 304, 304, 304, 304, 304, 301, 302, 403, 404, 404, 404, 503];

export function iisHeader(date = "2026-03-14"): string {
  const software = "#Software: Microsoft Internet Information Services 10.0";
  return [software, "#Version: 1.0", `#Date: ${date} 00:00:00`, `#Fields: ${IIS_FIELDS.join(" ")}`, ""].join("\r\n");
}

/** Lines, each with its line end, until they add up to `bytes`. */
export function* iisLines(
  bytes: number,
  { seed = 1, date = "2026-03-14", paths = 20_000 }: IisOptions = {},
): Iterable<string> {
  // The site is the same for every seed; only its visits differ.
  const site = new Random(0);
  const list = <T>(length: number, make: (index: number) => T): T[] =>
    Array.from({ length }, (_, index) => make(index));
  const pages = list(Math.min(paths, 20_000), (index) => ({
    path: `/${site.pick(SECTIONS)}/page${index}${site.pick(ENDINGS)}`,
    typicalMs: 5 + site.below(200),
  }));
  const clients = list(
    Math.min(100_000, Math.ceil(bytes / 300)),
    () => `100.${64 + site.below(64)}.${site.below(256)}.${site.below(256)}`,
  );
  const agents = list(800, () => {
    const version = `${110 + site.below(30)}.0.${site.below(7000)}.${site.below(200)}`;
    return `Mozilla/5.0+(${site.pick(SYSTEMS)})+AppleWebKit/537.36+(KHTML,+like+Gecko)+Chrome/${version}+Safari/537.36`;
  });
  const referrers = list(3000, (index) => (index % 3 === 0 ? "-" : `https://www.example.com${site.pick(pages).path}`));

  const random = new Random(seed);
  for (let written = 0, count = 0; written < bytes; count++) {
    const clock = new Date(Math.floor((written / bytes) * 86_400) * 1000).toISOString().slice(11, 19);
    const { path, typicalMs } = random.popular(pages);
    const uri = paths === Infinity ? `${path}/v${count.toString(36)}` : path;
    const status = random.next() < 0.85 ? 200 : random.pick(OTHER_STATUSES);
    const line =
      `${date} ${clock} W3SVC1 ${random.next() < 0.9 ? "GET" : "POST"} ${uri} X-ARR-LOG-ID=${random.guid()} 443 - ` +
      `${random.popular(clients)} ${random.popular(agents)} - ${random.popular(referrers)} www.example.com ${status} 0 0 ` +
      `${200 + random.below(60_000)} ${300 + random.below(900)} ${Math.round(random.spread(typicalMs))}\r\n`;
    written += line.length;
    yield line;
  }
}
