// `npm start -- --watch`: other clients upload, and nothing outlives the command.
import { BlobServiceClient } from "@azure/storage-blob";
import { expect, test, vi } from "vitest";
import { workingFolder } from "../support/azurite-start.js";

const HEADER = "#Fields: date time cs-uri-stem sc-status\n";
const LINE = "2026-03-02 17:00:00 /ping 200\n";
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 90_000, interval: 100 });
const posixTest = test.skipIf(process.platform === "win32");

async function watch(options = {}) {
  const user = workingFolder({ "a.log": HEADER + LINE });
  const run = user.launch(["a.log", "--watch", "--identity", "name"], options);
  const connectionString = await eventually(() => /DefaultEndpointsProtocol=[^\s']+/.exec(run.output.stdout)![0]);
  return { ...user, ...run, connectionString };
}

/** A process that has ended counts until its parent, or the system, has collected it. */
const expectGroupToEnd = (leader: number) => eventually(() => expect(() => process.kill(-leader, 0)).toThrow("ESRCH"));

posixTest("saves results for uploads and appends from another client, and leaves no process at Ctrl-C", async () => {
  const { connectionString, summary, child, ended } = await watch();
  const logs = BlobServiceClient.fromConnectionString(connectionString).getContainerClient("logs");
  const requestsReach = (count: number) => eventually(() => expect(summary().web.requests).toBe(count));
  await requestsReach(1);

  const growing = logs.getAppendBlobClient("growing.log");
  await growing.create();
  await logs
    .getBlockBlobClient("in blocks #1.log")
    .uploadData(Buffer.from(HEADER + LINE), { blockSize: 30, maxSingleShotSize: 1 });
  await requestsReach(2);
  await growing.appendBlock(HEADER + LINE, HEADER.length + LINE.length);
  await requestsReach(3);

  process.kill(-child.pid!, "SIGINT");
  expect(await ended).toMatchObject({ status: 130, stderr: expect.not.stringMatching(/error|ended/i) });
  await expectGroupToEnd(child.pid!);
});

posixTest.each([
  ["SIGTERM", 143],
  ["SIGKILL", null],
] as const)("leaves no process at %s", async (signal, status) => {
  const { child, ended } = await watch();
  child.kill(signal);
  expect((await ended).status).toBe(status);
  await expectGroupToEnd(child.pid!);
});

posixTest.each(["SIGTERM", "SIGKILL"] as const)("leaves no process when npm gets %s", async (signal) => {
  const { child } = await watch({ throughNpm: true });
  child.kill(signal);
  await expectGroupToEnd(child.pid!);
});
