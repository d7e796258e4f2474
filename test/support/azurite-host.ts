import { onTestFinished } from "vitest";
import { LocalHost, type LocalHostOptions } from "../../dev/host.js";

/** The built package on an Azurite of its own, until the test ends. */
export async function startHost(options: LocalHostOptions = {}) {
  const log: string[] = [];
  const host = new LocalHost({ rollupDelaySeconds: 0, onLog: ({ text }) => log.push(text), ...options });
  onTestFinished(() => host.stop());
  await host.start();

  const result = async (name: string) => {
    const found = await host.storage.results.read(name);
    return found && Buffer.from(found.bytes).toString();
  };
  return {
    host,
    log,
    result,
    drop: (name: string, text: string) => host.storage.logs.write(name, Buffer.from(text)),
    /** The summary once the queues are empty. */
    async summary() {
      await host.settled();
      return JSON.parse((await result("summary.json")) ?? "null");
    },
    /** The line that each ingest logged. */
    outcomes: () =>
      log.filter((line) => line.startsWith("logsluice.source ")).map((line) => JSON.parse(line.slice(17))),
    async poisoned() {
      const peeked = await host.azurite.queues.getQueueClient("ingest-poison").peekMessages({ numberOfMessages: 32 });
      return peeked.peekedMessageItems.map(({ messageText }) => messageText);
    },
  };
}
