// Notices for an incident in logs that end now: from the built package on Azurite, and from `npm start`.
import { expect, test } from "vitest";
import { reprocess } from "../../shared/pipeline/manage.js";
import { runProgram } from "../infra/support/mocks.js";
import { startHost } from "../support/azurite-host.js";
import { workingFolder } from "../support/azurite-start.js";
import { recentLog } from "../support/recent-log.js";
import { startWebhook, WEBHOOK_SECRET } from "../support/webhook.js";

test("an incident gives one notice, through a webhook's outage, its own growth, a backfill and a reprocess", async () => {
  const webhook = await startWebhook();
  const stack = await runProgram({ alertOnFindings: true, alertEmail: "ops@example.com", alertWebhook: webhook.url });
  const deployed = Object.entries(stack.appSettings()).filter(([name]) => name.includes("ALERT"));
  const { host, drop, summary, log } = await startHost({ appSettings: Object.fromEntries(deployed) });
  const notify = () => host.settled().then(() => host.fire("notify"));

  webhook.status = 503;
  await drop("first.log", recentLog(24 * 60, 20));
  await notify();
  expect(log.join("\n")).toContain("The webhook answered HTTP 503");

  await drop("second.log", recentLog(20, 10));
  expect((await summary()).web.requests).toBe((24 * 60 - 10) * 20);
  webhook.status = 200;
  await notify();
  expect(webhook.posts).toHaveLength(1);

  await drop("third.log", recentLog(10, 0));
  await notify();
  await drop("older.log", recentLog(48 * 60, 24 * 60));
  await notify();
  for (const source of ["first.log", "second.log"]) expect(await reprocess(host.storage, source)).toBe(true);
  await notify();

  expect(webhook.posts).toMatchObject([{ text: expect.stringContaining("/checkout"), finding: { kind: "errors" } }]);
  expect(log.filter((line) => line.startsWith("logsluice.finding "))).toEqual([expect.stringContaining("/checkout")]);
  const command = `logsluice explain ${webhook.posts[0].finding.id} --from `;
  expect(webhook.posts[0].blocks.at(-1).text.text).toContain(command);
  expect(log.find((line) => line.startsWith("logsluice.finding "))).toContain(`"explain":"${command}`);
  expect(log.join("\n")).not.toContain(WEBHOOK_SECRET);
});

test("npm start posts it too", async () => {
  const webhook = await startWebhook();
  const user = workingFolder({ "a.log": recentLog(12 * 60, 0) });
  const { status, stderr } = await user.start("a.log", "--alert-webhook", webhook.url);
  expect(status, stderr).toBe(0);
  expect(webhook.posts).toMatchObject([{ text: expect.stringContaining("/checkout") }]);
});
