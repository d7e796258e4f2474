// Imitates the queue trigger of Azure Functions for the local host (host.ts): polling, retries and the poison queue.
import { setTimeout as sleep } from "node:timers/promises";
import type { DequeuedMessageItem, QueueClient } from "@azure/storage-queue";
import type { HostConfig } from "./host-config.js";
import type { Invocation } from "./worker-protocol.js";

/** The bounds of the pause between polls, which doubles for as long as the queue is empty. */
const POLL_MS = { shortest: 20, longest: 400 };

/** A queue, and the function that its messages are delivered to. */
export interface QueueTrigger {
  readonly queue: QueueClient;
  readonly poisonQueue: QueueClient;
  readonly config: HostConfig;
  /** Invokes the function. Resolves to the reason if it fails, and to undefined if it succeeds. */
  readonly invoke: (call: Pick<Invocation, "input" | "triggerMetadata">) => Promise<string | undefined>;
  readonly onPoison: (reason: string) => void;
}

/** Feeds a function from its queue, one message at a time, as the Functions host does. Ends when `signal` aborts. */
export async function listen(trigger: QueueTrigger, signal: AbortSignal): Promise<void> {
  // Hide a received message for longer than any invocation can take, so that its visibility needs no renewing.
  const options = { visibilityTimeout: trigger.config.timeoutSeconds + 60 };
  for (let pause = POLL_MS.shortest; !signal.aborted;) {
    const [message] = (await trigger.queue.receiveMessages(options)).receivedMessageItems;
    if (message) await deliver(trigger, message, signal);
    else await sleep(pause, undefined, { signal });
    pause = message ? POLL_MS.shortest : Math.min(pause * 2, POLL_MS.longest);
  }
}

/** Invokes the function, and then deletes the message, schedules a retry, or moves the message to the poison queue. */
async function deliver(trigger: QueueTrigger, message: DequeuedMessageItem, signal: AbortSignal): Promise<void> {
  const { queue, poisonQueue, config } = trigger;
  const { messageId, popReceipt, messageText, dequeueCount } = message;
  const failure = await trigger.invoke({
    input: { string: messageText },
    triggerMetadata: { Id: { string: messageId }, DequeueCount: { json: String(dequeueCount) } },
  });
  if (signal.aborted) return;

  if (failure !== undefined && dequeueCount < config.maxTries) {
    await queue.updateMessage(messageId, popReceipt, messageText, config.retryPauseSeconds);
    return;
  }
  if (failure !== undefined) {
    await poisonQueue.sendMessage(messageText);
    trigger.onPoison(failure);
  }
  await queue.deleteMessage(messageId, popReceipt);
}
