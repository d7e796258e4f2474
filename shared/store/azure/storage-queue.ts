// Implements the `Queue` interface of ../store.ts on Azure Queue Storage.
import type { QueueClient } from "@azure/storage-queue";
import type { Queue } from "../store.js";
import { StorageError } from "./errors.js";

const NEVER_EXPIRES = -1;

/** An Azure storage queue whose messages are plain JSON. */
export class StorageQueue implements Queue {
  /**
   * @param open Returns the queue's client. It is called only when a message is sent, so that commands which only read
   * results work without a queue endpoint.
   */
  constructor(private readonly open: () => QueueClient) {}

  send(message: object, delaySeconds = 0): Promise<void> {
    // Messages travel in XML, which forbids these two characters; JSON escapes the others that it forbids.
    const text = JSON.stringify(message).replaceAll("\ufffe", "\\ufffe").replaceAll("\uffff", "\\uffff");
    return this.sendText(text, delaySeconds);
  }

  /** Sends a message exactly as it is given. */
  async sendText(text: string, delaySeconds = 0): Promise<void> {
    const queue = this.open();
    try {
      await queue.sendMessage(text, { visibilityTimeout: Math.ceil(delaySeconds), messageTimeToLive: NEVER_EXPIRES });
    } catch (error) {
      throw new StorageError(`send to the queue ${queue.name}`, error);
    }
  }
}
