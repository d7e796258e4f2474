// The Azure function `ingest`. Each message on the ingest queue names a source (a log blob), and the function reads
// that blob into the results.
import { app, type InvocationContext } from "@azure/functions";
import { poisonQueueOf, QUEUES, SOURCE_LOG_PREFIX, STORAGE_CONNECTION } from "../shared/base/deployment.js";
import { ingest } from "../shared/pipeline/ingest/ingest.js";
import { reasonOf } from "../shared/base/reason.js";
import { deployedPipeline } from "./deployed-pipeline.js";
import host from "./host.json" with { type: "json" };
import { MessageError, findSourcesInMessage } from "./message.js";

/**
 * The time after which the ingest of a large blob stops and queues itself to continue. It is well under the 30-minute
 * time-out in host.json, because a time-out restarts the whole worker process.
 */
const WORKING_TIME_MS = 20 * 60_000;

app.storageQueue("ingest", { queueName: QUEUES.ingest, connection: STORAGE_CONNECTION, handler });

async function handler(message: unknown, context: InvocationContext): Promise<void> {
  const pipeline = deployedPipeline();
  const deadline = pipeline.now() + WORKING_TIME_MS;
  let sources: string[];
  try {
    sources = await findSourcesInMessage(message, pipeline.sources);
  } catch (error) {
    if (!(error instanceof MessageError)) throw error;
    // A retry cannot make a malformed message readable, so move it to the poison queue at once.
    const poisonQueue = poisonQueueOf(QUEUES.ingest);
    await pipeline.queue(poisonQueue).sendText(typeof message === "string" ? message : JSON.stringify(message));
    return context.warn(`A message was set aside in ${poisonQueue}: ${error.message}`);
  }

  // If the message names several sources, queue all but the first separately, so that one failure holds up no other.
  const [source, ...others] = sources;
  for (const other of others) await pipeline.ingestQueue.send({ source: other });
  if (source === undefined) return;

  const attempt = Number(context.triggerMetadata?.dequeueCount ?? 1);
  try {
    context.log(logLine(await ingest(pipeline, source, { attempt, deadline })));
  } catch (error) {
    const final = attempt >= host.extensions.queues.maxDequeueCount;
    const reason = reasonOf(error);
    context.error(logLine({ source, outcome: "failed", attempt, final, reason }));
    throw error;
  }
}

/** Formats an outcome for the function's log. The alert on failures and `npm start` both parse these lines. */
const logLine = (outcome: object): string => `${SOURCE_LOG_PREFIX} ${JSON.stringify(outcome)}`;
