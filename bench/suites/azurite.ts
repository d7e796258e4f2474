// The benchmark suite `azurite`: times the built function app on one large log, against the Azurite storage emulator.
import { basename } from "node:path";
import { LocalHost } from "../../dev/host.js";
import { figure, type Measurement } from "../measurement.js";
import { iisLog } from "../inputs/files.js";
import { type Bench, median } from "../measure.js";

const MEGABYTES = 500;

export async function* azurite(bench: Bench): AsyncIterable<Measurement> {
  const file = await iisLog(bench, MEGABYTES);
  const runs = [];
  while (runs.length < bench.runs) runs.push(await measure(file));
  const seconds = median(runs.map((run) => run.seconds));
  yield {
    what: `The function package on Azurite, ${MEGABYTES} MB, not pinned`,
    measured: `${figure(seconds)} s, ${figure(MEGABYTES / seconds)} MB/s, ${runs[0]!.requests} requests`,
  };
}

/**
 * Times the function app on one file, from the queue message for its blob to the last storage request that follows.
 * `requests` counts the storage requests in that time, without the host's polling of the queues.
 */
async function measure(file: string): Promise<{ seconds: number; requests: number }> {
  const source = basename(file);
  const host = new LocalHost({ rollupDelaySeconds: 0, losesEvent: () => true });
  try {
    await host.start();
    await host.upload(source, file);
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
