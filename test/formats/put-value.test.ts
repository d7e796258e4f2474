import { expect, test } from "vitest";
import { parseLine } from "../../shared/index.js";

const w3c = (field) => parseLine("2026-03-02 08:00:01 /a oops", { fields: `date time cs-uri-stem ${field}` });
const access = (variable) =>
  parseLine("[02/Mar/2026:08:00:01 +0000] /a 99999999999999999999", { logFormat: `[$time_local] $uri $${variable}` });
const iisNative = (client, win32Status) =>
  parseLine(`${client}, -, 2026-03-02, 8:00:01, W3SVC1, WEB1, 10.0.0.1, 5, 1, 2, 200, ${win32Status}, GET, /a, -,`);

test("an invalid value in a strict column rejects the line", () => {
  expect(access("bytes_sent").reason).toBe('"99999999999999999999" is not a valid bytes_sent');
  expect(iisNative("10.0.0.2", "oops").reason).toBe('"oops" is not a valid duration, size or status');
  expect(w3c("cs-bytes").kind).toBe("rejected");
});

test("an invalid value in any other column is kept in extra, and the request counts", () => {
  expect(access("request_length").row.extra).toBe('{"request_length":"99999999999999999999"}');
  expect(iisNative("no/address", "0").row.extra).toBe('{"clientIp":"no/address"}');
  expect(w3c("sc-win32-status").row.extra).toBe('{"sc-win32-status":"oops"}');
});
