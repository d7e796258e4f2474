// The same three requests, to be written in any layout.
import { expect } from "vitest";
import { log } from "./logs.js";
import { sql } from "./sql.js";

export const COMBINED = 'CLIENT - - [STAMP] "METHOD PATH HTTP/1.1" STATUS BYTES "-" "Probe/1.0"';

const REQUESTS = [
  { CLIENT: "198.51.100.7", METHOD: "GET", PATH: "/shelf", STATUS: 200, BYTES: 500, MS: 20 },
  { CLIENT: "198.51.100.8", METHOD: "GET", PATH: "/map", STATUS: 404, BYTES: 120, MS: 130 },
  { CLIENT: "198.51.100.9", METHOD: "POST", PATH: "/loan", STATUS: 503, BYTES: 80, MS: 4500 },
].map((request, index) => ({
  ...request,
  N: index + 1,
  STAMP: `02/Mar/2026:08:00:0${index + 1} +0000`,
  SECONDS: (request.MS / 1000).toFixed(3),
  US: request.MS * 1000,
}));

const NAMES = /CLIENT|METHOD|PATH|STATUS|BYTES|STAMP|SECONDS|MS|US|(?<=\d)N/g;

/** One line for each request, with its values in place of the names in capitals. */
export const threeLines = (template) =>
  log(...REQUESTS.map((values) => template.replace(NAMES, (name) => values[name])));

export async function expectThreeRequests(pipeline, { hasDurations = false, rejectedLines = 0 } = {}) {
  const rows = await sql(pipeline, "from web_requests order by time");
  expect(rows).toMatchObject(
    REQUESTS.map(({ N, CLIENT, PATH, STATUS, BYTES, MS }) => ({
      time: `2026-03-02T08:00:0${N}.000Z`,
      client_ip: CLIENT,
      forwarded_for: null,
      uri: PATH,
      status: STATUS,
      bytes_sent: BYTES,
      duration_ms: hasDurations ? MS : null,
    })),
  );
  expect(await pipeline.rejected()).toHaveLength(rejectedLines);
}
