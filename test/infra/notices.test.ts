import { expect, test } from "vitest";
import { resolveOptions } from "../../infra/options.js";
import { runProgram } from "./support/mocks.js";

const alertWebhook = "https://hooks.example/T0/s3cr3t";

test("both destinations reach the app, and each finding is an alert of its own that sends one e-mail", async () => {
  const stack = await runProgram({ alertOnFindings: true, alertEmail: "ops@example.com", alertWebhook });
  expect(stack.appSettings()).toMatchObject({
    LOGSLUICE_ALERT_BY_EMAIL: "true",
    LOGSLUICE_ALERT_WEBHOOK: alertWebhook,
  });
  expect(stack.appSettings().LOGSLUICE_CONFIG).not.toContain("s3cr3t");
  expect(stack.one("Stash").inputs.input.functions).toEqual(["ingest", "rollup", "sweep", "notify"]);

  const rule = stack.one("ScheduledQueryRule", "findings");
  expect(rule.inputs).toMatchObject({ autoMitigate: true, actions: { actionGroups: [stack.one("ActionGroup").id] } });
  const [{ query, dimensions }] = rule.inputs.criteria.allOf;
  expect(query).toContain('startswith "logsluice.finding "');
  expect(dimensions.map(({ name }) => name)).toContain("FindingId");
  expect(query).toContain('Explain = tostring(line["explain"])');
  expect(dimensions.map(({ name }) => name)).toContain("Explain");
  for (const { name } of dimensions) expect(query).toContain(`${name} = tostring(`);
  expect(stack.one("AlertProcessingRuleByName").inputs.properties).toMatchObject({
    conditions: [{ values: [rule.id] }, { values: ["Resolved"] }],
    actions: [{ actionType: "RemoveAllActionGroups" }],
  });
});

test("a webhook alone needs no alert rule", async () => {
  const stack = await runProgram({ alertOnFindings: true, alertWebhook });
  expect(Object.keys(stack.appSettings()).filter((name) => name.includes("ALERT"))).toEqual([
    "LOGSLUICE_ALERT_WEBHOOK",
  ]);
  expect(stack.all("ScheduledQueryRule")).toEqual([]);
});

test("without alertOnFindings the webhook is not deployed, and a warning says so", async () => {
  const stack = await runProgram({ alertEmail: "ops@example.com", alertWebhook });
  expect(stack.warnings).toEqual([expect.stringContaining("unless alertOnFindings")]);
  expect(JSON.stringify([stack.resources, stack.warnings])).not.toMatch(/s3cr3t|LOGSLUICE_ALERT|logsluice\.finding/);
});

test("notices with nowhere to go are refused", () => {
  expect(() => resolveOptions({ alertOnFindings: true })).toThrow("alertOnFindings needs alertEmail or alertWebhook");
});

test.each(["http://hooks.example/s3cr3t", "https://me:s3cr3t@hooks.example/", "s3cr3t", "https://a.example/s3cr3t b"])(
  "the webhook %s is refused, and not quoted",
  (alertWebhook) => {
    expect(() => resolveOptions({ alertWebhook })).toThrow(/^(?!.*s3cr3t).*alertWebhook must be an https/);
  },
);
