import { basename } from "node:path";
import { LocalHost } from "../cli/local/host.js";

/**
 * Times the built package on one file, from its blob being in place to the last write of the rollup.
 * `requests` counts those that storage answered meanwhile, less the host's polling of the queues.
 */
export async function measureThroughAzurite(file: string): Promise<{ seconds: number; requests: number }> {
  const source = basename(file);
  const host = new LocalHost({ rollupDelaySeconds: 0, losesEvent: () => true });
  try {
    await host.start();
    await host.storage.logs.upload(source, file);
    await host.settled();

    const start = performance.now();
    let [end, requests] = [start, 0];
    const stopCounting = host.azurite.onRequest(({ service, method }) => {
      if (service === "queue" && method === "GET") return;
      requests++;
      end = performance.now();
    });
    await host.storage.ingestQueue.send({ source });
    await host.settled();
    stopCounting();

    if ((await host.countPoisoned()) > 0) throw new Error(`${file} could not be processed.`);
    return { seconds: (end - start) / 1000, requests };
  } finally {
    await host.stop();
  }
}
