import { expect, test } from "vitest";
import { recentLog } from "../support/recent-log.js";
import { startWebhook, WEBHOOK_SECRET } from "../support/webhook.js";
import { log, sandbox } from "./support.js";

test("analyze posts a finding once, when it is asked to and the webhook is up, and keeps the URL nowhere", async () => {
  const webhook = await startWebhook();
  const user = sandbox({ "a.log": recentLog(12 * 60, 0) }, { LOGSLUICE_ALERT_WEBHOOK: webhook.url });
  await user.analyze("a.log");
  expect(webhook.tries).toBe(0);

  webhook.status = 500;
  const refused = await user.analyze("a.log", "--alert-on-findings");
  expect(refused).toMatchObject({ status: 0, stderr: expect.stringContaining("HTTP 500. The next run tries again.") });

  webhook.status = 200;
  const posted = await user.analyze("a.log", "--alert-webhook", webhook.url);
  expect(posted.stderr).toContain("Posted 1 finding");
  await user.analyze("a.log", "--alert-on-findings");
  expect(webhook.posts).toMatchObject([{ text: expect.stringContaining("/checkout") }]);
  expect(webhook.posts[0].blocks.at(-1).text.text).toContain(`explain ${webhook.posts[0].finding.id} --from `);
  expect(webhook.posts[0].blocks.at(-1).text.text).toContain(user.path("out"));
  expect(JSON.stringify([refused, posted, user.tree("out")])).not.toContain(WEBHOOK_SECRET);
});

test.each([
  [["--alert-on-findings"], "needs a webhook's URL"],
  [["--alert-webhook", WEBHOOK_SECRET], "--alert-webhook must be an https://"],
])("analyze refuses %j before it reads anything", async (flags, reason) => {
  const user = sandbox({ "a.log": log(1) }, { LOGSLUICE_ALERT_WEBHOOK: undefined });
  const { status, stderr } = await user.analyze("a.log", ...flags);
  expect([status, user.exists("out")]).toEqual([2, false]);
  expect(stderr).toContain(reason);
  expect(stderr).not.toContain(WEBHOOK_SECRET);
});
