// DuckDB works each finding's figures out again, from the rows that its query returns.
import { expect, test } from "vitest";
import { run } from "../support/pipeline.js";
import { sql } from "../support/sql.js";
import { at, between, findingsIn, requests, telemetry, webLogs } from "./site.js";

const hours = (from, to, change) => between(at(1, from), at(1, to), change);
const ODD_ROUTE = "/o'brien%27--";

const CHANGES = [
  ({ route, time, ms }) => ({ route: route === "/products" ? ODD_ROUTE : route, ms: ms + (time % 7) * 3 }),
  hours("02:00", "04:00", ({ route, time }) =>
    route === ODD_ROUTE && Math.floor(time / 300_000) % 3 !== 0 ? { status: 503 } : {},
  ),
  hours("06:00", "08:00", ({ server, ms }) => (server === "WEB02" ? [{ ms: ms * 6 }, { status: 404 }] : {})),
  hours("10:00", "11:00", () => []),
  hours("13:00", "13:30", ({ route }) => (route === "/" ? [{}, ...Array(150).fill({ client: "203.0.113.9" })] : {})),
  hours("18:00", "20:00", ({ route }) =>
    route === "/" ? { thrown: { type: "It's.New", message: "100% of 'x' failed" } } : {},
  ),
  between(at(1, "22:00"), at(2, "01:00"), ({ route, ms }) => (route === "/search" ? { ms: ms * 8 } : {})),
];
const deployments = hours("00:00", "23:00", ({ route }) =>
  route === "/" ? [{}, { site: "~1shop", status: 500 }] : {},
);

const FIGURES = {
  errors: (data) => `avg((${data === "web" ? "status >= 500" : "not success"})::int)`,
  latency: () => "geomean(duration_ms)",
};

test.each([
  [
    "web",
    webLogs(requests(3, ...CHANGES, deployments)),
    ["errors", "latency", "traffic-drop", "traffic-surge", "latency"],
  ],
  [
    "telemetry",
    telemetry(requests(3, ...CHANGES)),
    ["errors", "latency", "traffic-drop", "traffic-surge", "new-exception", "latency"],
  ],
])("in %s", async (data, logs, kinds) => {
  const pipeline = await run(logs, { settings: { maskClientAddresses: true } });
  const findings = (await findingsIn(pipeline)).reverse();
  expect(findings.map(({ kind }) => kind)).toEqual(kinds);

  const queries = findings.map((finding, index) => {
    const minutes = (Date.parse(finding.to) - Date.parse(finding.from)) / 60_000;
    const figure = FIGURES[finding.kind]?.(data) ?? `count(*) / ${minutes}`;
    return `select ${index} as position, count(*) as rows, (${figure})::double as observed from (${finding.sql})`;
  });
  const answers = await sql(pipeline, `${queries.join(" union all ")} order by position`);
  for (const [index, { kind, from, to, observed, expected, affected }] of findings.entries()) {
    const { rows, observed: worked } = answers[index];
    expect(Math.abs(worked - observed), kind).toBeLessThanOrEqual(observed / 50);
    const units = kind === "errors" ? rows : (Date.parse(to) - Date.parse(from)) / 60_000;
    if (kind === "latency") expect(affected).toBeLessThanOrEqual(rows);
    else expect(Math.abs(Math.abs(worked - expected) * units - affected), kind).toBeLessThanOrEqual(1 + affected / 100);
  }
});
