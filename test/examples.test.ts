// The incidents that are planted in examples/, as the built command shows them, and as the README quotes them.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, sandbox } from "./cli/support.js";

async function analyzeExample(name) {
  const user = sandbox();
  const { stdout } = await user.run("analyze", join(ROOT, "examples", name), "--out", "analysis");
  const { findings } = JSON.parse(user.read("analysis/findings.json"));
  const explain = async (id, ...flags) => (await user.run("explain", id, "--from", "analysis", ...flags)).stdout;
  return { ...user, stdout, findings, explain };
}

test("the farm has four findings, and the README leads with the one that a browser version explains", async () => {
  const { stdout, findings, explain } = await analyzeExample("farm");
  expect(findings.map(({ kind, cause, from }) => [kind, cause, from.slice(0, 16)])).toEqual([
    ["latency", { route: "/search" }, "2026-03-03T17:30"],
    ["errors", { route: "/checkout", server: "WEB03" }, "2026-03-03T13:05"],
    ["traffic-surge", { client: "192.0.2.66" }, "2026-03-03T03:10"],
    ["errors", {}, "2026-03-01T10:00"],
  ]);
  const { id } = findings.at(-1);
  const { causes } = JSON.parse(await explain(id, "--output", "json"));
  expect(causes.map(({ match }) => match)).toEqual([{ browser_version: "Safari 17" }]);

  const readme = readFileSync(join(ROOT, "README.md"), "utf8").replaceAll("\r\n", "\n");
  const [finding, explanation] = Array.from(readme.matchAll(/^```\w*\n(.*?)^```$/gms), (match) => match[1]);
  expect(finding).toContain(`logsluice explain ${id} --from analysis\n`);
  expect(stdout.replaceAll(/^ {2}/gm, "")).toContain(`\n${finding}`);
  expect(explanation).toBe(await explain(id));
});

test("the services' failure is found, and begins at the database of stock", async () => {
  const { findings, run, explain } = await analyzeExample("services");
  expect(findings).toMatchObject([
    { kind: "errors", data: "telemetry", from: "2026-03-04T14:10:00.000Z", to: "2026-03-04T14:40:00.000Z" },
  ]);
  const chain = `select distinct a.role || ' > ' || b.role as link from dependencies a
    join requests b on b.parent_id = a.id and b.operation_id = a.operation_id where not a.success order by 1`;
  const { stdout } = await run("query", chain, "--from", "analysis", "--output", "json");
  expect(JSON.parse(stdout)).toEqual([{ link: "front > orders" }, { link: "orders > stock" }]);

  const { services } = JSON.parse(await explain(findings[0].id, "--output", "json"));
  expect(services[0]).toMatchObject({ role: "stock", target: "stock-db" });
});
