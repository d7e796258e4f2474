import { describe, expect, test } from "vitest";
import { toLog } from "../../bench/explain/logs.js";
import { seeded } from "../support/random.js";
import { resultsOf, rowsOf } from "../sql/support.js";
import { ask, drawRequests, failHalf, having, isInWindow, logsOf, matchesOf } from "./explain-support.js";

const slowDown = (requests) => requests.forEach((request) => (request.durationMs *= 5));

/** Each case harms ordinary requests, and gives the answer that follows from what it did. */
const CASES = [
  {
    name: "a failing server",
    plant: (requests) => failHalf(having(requests, { server: "WEB02" })),
    expected: { measure: "errors", verdict: "explained", causes: [{ match: { server: "WEB02" }, kind: "rate" }] },
  },
  {
    name: "a route that is slow for one tenant",
    plant: (requests) => slowDown(having(requests, { uri: "/cart", "extra.tenant": "elm" })),
    question: { measure: "latency" },
    expected: { verdict: "explained", causes: [{ match: { route: "/cart", "extra.tenant": "elm" }, kind: "rate" }] },
  },
  {
    name: "a route that was always slow and grows popular",
    plant(requests) {
      for (const [index, request] of requests.entries()) {
        if (index % (isInWindow(request) ? 3 : 25) !== 0) continue;
        request.values.uri = "/report";
        request.durationMs *= 20;
      }
    },
    question: { measure: "latency" },
    expected: { verdict: "explained", causes: [{ match: { route: "/report" }, kind: "mix" }] },
  },
  ...["workspace", "classic"].map((shape) => ({
    name: `a failing custom dimension in sampled ${shape} telemetry`,
    shape,
    plant: (requests) => failHalf(having(requests, { "properties.tenant": "fir" })),
    expected: {
      table: "requests",
      measure: "errors",
      verdict: "explained",
      causes: [{ match: { "properties.tenant": "fir" }, kind: "rate" }],
    },
  })),
  {
    name: "errors that hit all requests alike",
    plant: (requests) => failHalf(having(requests, {})),
    expected: { measure: "errors", verdict: "everywhere", causes: [] },
  },
  { name: "an ordinary hour", plant: () => {}, expected: { verdict: "unchanged", causes: [] } },
];

/** Works out the documented figures from the rows that a cause's `sql` returns through `logsluice query`. */
async function recompute(folder, { table, measure }, { sql }) {
  const columns = table === "requests" ? "status, duration_ms, weight" : "status, duration_ms, 1 as weight";
  const rows = await rowsOf(folder, `select ${columns} from (${sql})`);
  const sum = (valueOf) => rows.reduce((total, row) => total + row.weight * valueOf(row), 0);
  const requests = sum(() => 1);
  const observed =
    measure === "errors"
      ? sum(({ status }) => Number(status >= 500)) / requests
      : Math.exp(sum((row) => Math.log(row.duration_ms)) / requests);
  return { requests, observed };
}

test.each(CASES)("$name: the verdict is right, and each query agrees with its figures", async (example) => {
  const requests = drawRequests(1);
  example.plant(requests);
  const folder = await resultsOf(logsOf(requests, example.shape));

  const answer = await ask(folder, example.question);

  expect(answer).toMatchObject(example.expected);
  expect(matchesOf(answer)).toEqual(matchesOf(example.expected));
  for (const cause of [...answer.causes, ...answer.alternatives]) {
    const { requests: count, observed } = await recompute(folder, answer, cause);
    expect(cause.requests, cause.sql).toBe(count);
    // The answer's figures are rounded.
    expect(Math.abs(cause.observed - observed), cause.sql).toBeLessThanOrEqual(0.005 * observed);
  }
});

test("the query of an alternative agrees with its figures, also under a condition", async () => {
  const requests = drawRequests(2);
  for (const [index, { values }] of requests.entries()) {
    values["extra.pool"] = (values.server === "WEB02") === (index % 12 !== 0) ? "blue" : "green";
  }
  failHalf(having(requests, { server: "WEB02" }));
  const folder = await resultsOf(logsOf(requests));

  const answer = await ask(folder, { measure: "errors", where: "uri = '/' or uri like '/%a%' -- a comment" });

  expect(matchesOf(answer)).toEqual([{ server: "WEB02" }]);
  expect(answer.causes[0].requests).toBe(
    having(requests, { server: "WEB02" }).filter(({ values }) => values.uri !== "/help").length,
  );
  expect(answer.alternatives.map(({ match }) => match)).toContainEqual({ "extra.pool": "blue" });
  for (const cause of [...answer.causes, ...answer.alternatives]) {
    const { requests: count, observed } = await recompute(folder, answer, cause);
    expect(cause).toMatchObject({ requests: count, observed: expect.closeTo(observed, 2) });
  }
});

describe("the answer does not depend on how the rows are split into files", () => {
  test.each([
    [1, "iis", failHalf],
    [2, "iis", slowDown],
    [3, "workspace", slowDown],
  ])("seed %i, %s logs", async (seed, shape, harm) => {
    const random = seeded(seed);
    const requests = drawRequests(seed);
    harm(having(requests, { server: random.pick(["WEB01", "WEB02", "WEB03"]) }));
    const [header, ...lines] = `${shape === "iis" ? "" : "\n"}${toLog(requests, shape)}`.split(/(?<=\n)/);
    const files = Array.from({ length: random.between(3, 7) }, () => []);
    for (const line of lines) random.pick(files)[random.pick(["push", "unshift"])](line);
    const splitLogs = Object.fromEntries(files.map((file, index) => [`${index}.log`, header + file.join("")]));

    const whole = await ask(await resultsOf(logsOf(requests, shape)));
    const split = await ask(await resultsOf(splitLogs));

    expect(whole.verdict).toBe("explained");
    expect(split).toEqual(whole);
  });
});
