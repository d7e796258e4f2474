// Each breakdown against SQL over the columns as they were logged.
import { beforeAll, describe, expect, test } from "vitest";
import { loadGeoDatabase } from "../../shared/summary/columns/countries.js";
import { CORPUS, corpusFile, expectedIn } from "../support/corpus.js";
import { mmdbOf } from "../support/mmdb.js";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";

const SITE = "coalesce(site, host, nullif(regexp_extract(source, 'W3SVC[0-9]+'), ''))";
const ID = String.raw`[0-9]+|(\{|%7b)?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(\}|%7d)?|[0-9a-f]{12,}`;
const ROUTE = String.raw`array_to_string(list_transform(string_split(uri, '/'), (part, n) ->
  case when n > 1 and regexp_matches(split_part(part, '.', 1), '[0-9]') and regexp_full_match(part,
    '(?i)(${ID})' || if(n = len(string_split(uri, '/')), '(\.[a-z]\w{0,4})?', ''))
  then '{id}' || regexp_extract(part, '\..*') else part end), '/')`;
const FIRST_BYTE = String.raw`try_cast(regexp_extract(client_ip, '^(\d+)\.\d+\.\d+\.\d+$', 1) as int)`;

const COUNTS = "count(*) requests, count_if(is_error) errors";
const FIGURES = `${COUNTS}, count(*) filter (status >= 500) server_errors, avg(duration_ms) mean_ms, max(duration_ms) max_ms,
  ${[50, 95, 99].map((rank) => `quantile_disc(duration_ms, ${rank / 100}) p${rank}_ms`).join(", ")}`;

/** For each file, how many of the query's columns are its key, and the query. */
const QUERIES = {
  "web/sites.csv": [1, `select ${SITE} site, ${FIGURES} from web_requests group by 1`],
  "web/servers.csv": [1, `select coalesce(server_name, server_ip) "server", ${FIGURES} from web_requests group by 1`],
  "web/site-routes.csv": [2, `select ${SITE} site, ${ROUTE} route, ${FIGURES} from web_requests group by 1, 2`],
  "web/failure-reasons.csv": [
    4,
    `select status, sub_status, win32_status, extra->>'s-reason' reason, count(*) requests
     from web_requests where is_error group by 1, 2, 3, 4`,
  ],
  "web/clients.csv": [
    1,
    `select client_ip client, ${COUNTS}, sum(bytes_sent) bytes_sent from web_requests
     group by 1 order by 2 desc, 1 nulls first limit 1000`,
  ],
  "web/referrers.csv": [
    1,
    `select lower(regexp_extract(referrer, '^[a-zA-Z-]+://([^/:?#]+)', 1)).nullif('') host, count(*) requests
     from web_requests group by 1`,
  ],
  "web/countries.csv": [
    1,
    `select case ${FIRST_BYTE} // 64 when 1 then 'NO' when 3 then 'JP' end country, count(*) requests
     from web_requests group by 1`,
  ],
  "telemetry/roles.csv": [
    3,
    `select role, role_instance instance,
       coalesce(record->>'AppVersion', record->>'$.context.application.version') "version",
       sum(weight) requests, sum(weight * (success is false)::int) failed,
       weighted_avg(duration_ms, weight) mean_ms, max(duration_ms) max_ms
     from requests group by 1, 2, 3`,
  ],
};

describe.skipIf(!CORPUS)("on the public logs", () => {
  let pipeline;

  beforeAll(async () => {
    const names = ["web", "telemetry"].flatMap((folder) => expectedIn(folder).map(([name]) => `${folder}/${name}`));
    const files = names.map((name, index) => [index % 3 ? `W3SVC${index % 3}/${name}` : name, corpusFile(name)]);
    const geoDatabase = loadGeoDatabase(mmdbOf({ "64.0.0.0/2": "NO", "192.0.0.0/2": "JP" }), "test.mmdb");
    pipeline = await run(Object.fromEntries(files), { geoDatabase });
  }, 120_000);

  test.each(Object.entries(QUERIES))("%s equals its query", async (file, [keyLength, query]) => {
    const expected = await sql(pipeline, query);
    const names = Object.keys(expected[0]);
    const keyOf = (row) =>
      names
        .slice(0, keyLength)
        .map((name) => String(row[name] ?? "").replace(/^'/, ""))
        .join(" | ");
    const actual = new Map((await pipeline.csv(file)).map((row) => [keyOf(row), row]));
    expect(actual.size).toBeGreaterThan(1);
    expect([...actual.keys()].sort()).toEqual(expected.map(keyOf).sort());

    const isClose = (name, cell, value) =>
      value === null
        ? cell === ""
        : cell !== "" && Math.abs(cell - value) <= value * (/^p\d/.test(name) ? 0.01 : 1e-12);
    const differences = expected.flatMap((row) =>
      names
        .slice(keyLength)
        .filter((name) => !isClose(name, actual.get(keyOf(row))[name], row[name]))
        .map((name) => `${keyOf(row)}: ${name} is ${actual.get(keyOf(row))[name]}, not ${row[name]}`),
    );
    expect(differences).toEqual([]);
  });

  test("agents.csv has each kind as the table does, and the agents that SQL can tell by their names", async () => {
    const rows = await pipeline.csv("web/agents.csv");
    const totalsOf = (some) => ({
      requests: some.reduce((sum, row) => sum + Number(row.requests), 0),
      errors: some.reduce((sum, row) => sum + Number(row.errors), 0),
    });
    for (const { kind, ...totals } of await sql(
      pipeline,
      `select agent_kind kind, ${COUNTS} from web_requests group by 1`,
    ))
      expect(totalsOf(rows.filter((row) => row.kind === (kind ?? "")))).toEqual(totals);

    for (const [name, pattern] of [
      ["bingbot", "%bingbot/%"],
      ["YandexBot", "%YandexBot/%"],
      ["curl", "curl/%"],
    ]) {
      const [totals] = await sql(pipeline, `select ${COUNTS} from web_requests where user_agent like '${pattern}'`);
      expect(totalsOf(rows.filter((row) => row.name === name)), name).toEqual(totals);
    }
  });
});
