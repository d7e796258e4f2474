import { describe, expect, test } from "vitest";
import { CORPUS, corpusFile, expectedIn } from "../support/corpus.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

describe.skipIf(!CORPUS)("public web logs", () => {
  test.each(expectedIn("web"))("%s agrees with expected.json", async (name, expected) => {
    const pipeline = await run(corpusFile(`web/${name}`));
    const { web, sources } = await pipeline.summary();

    expect(sources).toEqual({ processed: 1, rejected: 0 });
    expect([web.requests, web.errors]).toEqual([expected.requests, expected.errors]);
    expect(web.durationMs).toMatchObject(expected.durationMs ?? { count: 0, sum: null });
    expect((await pipeline.rejected()).map(({ line }) => line)).toEqual(expected.rejectedLines);
    const statuses = (await pipeline.csv("web/statuses.csv")).map((row) => [
      row.status || "none",
      Number(row.requests),
    ]);
    expect(Object.fromEntries(statuses)).toEqual(expected.statuses);
    expect(
      await sql(pipeline, "select count(*) n, count_if(is_error) e, sum(duration_ms) ms from web_requests"),
    ).toEqual([{ n: expected.requests, e: expected.errors, ms: expected.durationMs?.sum ?? null }]);

    if (expected.errors === 0) return expect(await pipeline.names("errors/")).toEqual([]);
    const extract = await (await run(await pipeline.text("errors/test.log/part-0000.log"))).summary();
    expect([extract.web.requests, extract.web.errors, extract.rejectedLines]).toEqual([
      expected.errors,
      expected.errors,
      0,
    ]);
  });

  const FILEBEAT = {
    "@timestamp": (row) => row.time,
    "http.request.method": (row) => row.method,
    "http.request.referrer": (row) => row.referrer,
    "http.request.body.bytes": (row) => row.bytes_received,
    "http.response.body.bytes": (row) => row.bytes_sent,
    "http.response.status_code": (row) => row.status,
    "http.version": (row) => row.protocol.replace("HTTP/", ""),
    "event.duration": (row) => row.duration_ms * 1e6,
    "url.path": (row) => row.uri,
    "url.query": (row) => row.query,
    "url.original": (row) => row.uri + (row.query ? `?${row.query}` : ""),
    "user.name": (row) => row.username,
    "user_agent.original": (row) => row.user_agent,
    "source.address": (row) => row.client_ip,
    "source.port": (row) => Number(JSON.parse(row.extra)["c-port"]),
    "destination.address": (row) => row.server_ip,
    "destination.port": (row) => row.server_port,
    "destination.domain": (row) => row.host,
    "iis.access.sub_status": (row) => row.sub_status,
    "iis.access.win32_status": (row) => row.win32_status,
    "iis.access.site_name": (row) => row.site,
    "iis.access.server_name": (row) => row.server_name,
    "iis.access.cookie": (row) => row.cookie,
    "iis.error.reason_phrase": (row) => JSON.parse(row.extra)["s-reason"],
  };

  test.each(expectedIn("web").filter(([name]) => name.startsWith("beats-")))(
    "%s agrees with Filebeat's fields",
    async (name, { requests }) => {
      const pipeline = await run(corpusFile(`web/${name}`), { settings: { keepCookies: true } });
      const rows = await sql(pipeline, "from web_requests order by time");
      // Filebeat goes on to guess at the lines that do not fit their header.
      const events = JSON.parse(corpusFile(`web/${name}-expected.json`)).slice(0, requests);
      // Of a list with no address in it, Filebeat keeps all, and `client_ip` has one.
      for (const event of events) event["source.address"] &&= event["source.address"].split(",")[0];
      events.sort((a, b) => a["@timestamp"].localeCompare(b["@timestamp"]));

      expect(rows).toHaveLength(events.length);
      events.forEach((event, index) => {
        const keys = Object.keys(FILEBEAT).filter((key) => key in event);
        const ours = keys.map((key) => [key, FILEBEAT[key](rows[index]) ?? "-"]);
        expect(Object.fromEntries(ours)).toEqual(Object.fromEntries(keys.map((key) => [key, event[key]])));
      });
    },
  );

  test("the top 25 and the minute table agree with a plain calculation", async () => {
    const file = corpusFile("web/iis85-public-site.log");
    const rows = file
      .toString()
      .split("\n")
      .filter((line) => /^\d/.test(line))
      .map((line) => line.split(" "));
    const meansBy = (keyOf) =>
      [...new Set(rows.map(keyOf))].map((key) => {
        const durations = rows.filter((row) => keyOf(row) === key).map((row) => Number(row[14]));
        return [key, durations.length, durations.reduce((a, b) => a + b) / durations.length];
      });
    const pipeline = await run(file);

    const slowest = (await pipeline.csv("web/slowest-uris.csv")).map((row) => [row.uri, +row.requests, +row.mean_ms]);
    const byUri = meansBy((row) => row[4]).sort((a, b) => b[2] - a[2] || (a[0] < b[0] ? -1 : 1));
    expect(slowest.slice(0, 25)).toEqual(byUri.slice(0, 25));
    const minutes = (await pipeline.csv("web/minute-of-hour.csv")).map((row) => Object.values(row).map(Number));
    expect(minutes).toEqual(meansBy((row) => Number(row[1].slice(3, 5))).sort((a, b) => a[0] - b[0]));
  });
});
