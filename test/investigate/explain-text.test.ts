// Text from a log stays text in the keys, queries and sentences of `explain`, and secrets stay out of all of them.
import { expect, test } from "vitest";
import { toLines } from "../../cli/commands/explain.js";
import { resultsOf, valuesOf } from "../sql/support.js";
import { ask, drawRequests, failHalf, isInWindow, logsOf, matchesOf } from "./explain-support.js";

/** Fails a quarter of the window, and returns those requests. `mark` is told for each request whether it is of that kind. */
function failMarked(requests, mark) {
  requests.forEach(({ values }, index) => mark(values, index % 4 === 0));
  const marked = requests.filter((request, index) => index % 4 === 0 && isInWindow(request));
  failHalf(marked);
  return marked;
}

const ODD_NAME = `it's "a.b"/~0[0]\\$é`;
const ODD_VALUE = `o'); "x.y"/\\%_東京😀`;

test.each([
  { family: "extra", shape: "iis", name: ODD_NAME.replace(" ", "-"), value: ODD_VALUE.replace(" ", "-") },
  { family: "query", shape: "iis", name: ODD_NAME.replace(" ", "-"), value: ODD_VALUE.replace(" ", "-") },
  {
    family: "properties",
    shape: "workspace",
    name: `${ODD_NAME}\n\u001b[2J`,
    value: `${ODD_VALUE}\r\n\u001b[31m\u0007\u0000\u009b`,
  },
  { family: "properties", shape: "classic", name: `${ODD_NAME}\t*`, value: `${ODD_VALUE}\u001b]0;title\u0007` },
])("an odd key and value of $family in $shape logs stay text", async ({ family, shape, name, value }) => {
  const requests = drawRequests(1);
  const marked = failMarked(requests, (values, isMarked) => {
    const text = isMarked ? value : "plain";
    if (family === "query") values.query = `${name}=${text}`;
    else values[`${family}.${name}`] = text;
  });
  // A second parameter keeps the whole query from describing the same requests.
  if (family === "query") requests.forEach(({ values }, index) => (values.query += `&n=${index % 7}`));
  const folder = await resultsOf(logsOf(requests, shape));

  const answer = await ask(folder, { measure: "errors" });

  expect(matchesOf(answer)).toEqual([{ [`${family}.${name}`]: value }]);
  expect(await valuesOf(folder, `select count(*) from (${answer.causes[0].sql})`)).toEqual([marked.length]);
  expect(toLines(answer).join("")).not.toMatch(/\p{Cc}/u);
});

const SECRET = "Zx81kQ07pLm4Tt92Vb";

test.each([
  ["a query parameter", "iis", (text) => ({ query: `access_token=${text}` })],
  ["a query parameter that is secret only if it is long", "iis", (text) => ({ query: `code=${text}&lang=en` })],
  ["a referrer", "iis", (text) => ({ referrer: `https://shop.example/in?sig=${text}` })],
  ["a path", "iis", (text) => ({ uri: `/cart;jsessionid=${text}` })],
  ["an unmapped field", "iis", (text) => ({ "extra.X-Api-Key": text })],
  ["a URL", "workspace", (text) => ({ url: `https://shop.example/cart?password=${text}` })],
  ["a custom dimension", "classic", (text) => ({ "properties.ClientSecret": text })],
])("a secret in %s is never printed, though the tables have it", async (_, shape, valuesWith) => {
  const requests = drawRequests(1);
  failMarked(requests, (values, isMarked) =>
    Object.assign(values, valuesWith(isMarked ? SECRET : "Aa11bB22cC33dD44eE")),
  );
  const folder = await resultsOf(logsOf(requests, shape), { settings: { scrub: false } });
  const table = shape === "iis" ? "web_requests" : "requests";
  expect(await valuesOf(folder, `select count(*) from ${table} as t where contains(t::varchar, '${SECRET}')`)).toEqual([
    requests.length / 4,
  ]);

  const answer = await ask(folder, { measure: "errors" });

  expect(answer.verdict).not.toBe("unchanged");
  expect(JSON.stringify(answer) + toLines(answer).join("\n")).not.toContain(SECRET);
});
