// The channel that posts notices of findings to a webhook. A webhook's URL is its password, so no error here quotes the
// URL, nor anything that might hold it, such as the receiver's answer or the message of another error.
import { type ResultsAccess, webhookBody } from "./messages.js";
import type { Channel } from "./notices.js";

interface WebhookOptions {
  /** The storage account that each notice names as the place to get details from. */
  readonly accountUrl?: string | undefined;
  /** What each notice needs to give the command that explains its finding. */
  readonly access?: ResultsAccess;
  readonly timeoutMs?: number;
}

/** Returns a channel that posts each notice to the URL as JSON. */
export function webhookChannel(url: string, { accountUrl, access, timeoutMs = 10_000 }: WebhookOptions = {}): Channel {
  return {
    name: "webhook",
    async send(finding) {
      if (!URL.canParse(url)) throw new Error("alertWebhook is not a URL.");
      const response = await fetch(url, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(webhookBody(finding, new URL(url), accountUrl, access)),
        // A redirect may lead to a sign-in page, whose 200 would pass for success.
        redirect: "manual",
        signal: AbortSignal.timeout(timeoutMs),
      }).catch((error: Error & { cause?: { code?: string } }) => {
        throw new Error(`The webhook cannot be reached (${error.cause?.code ?? error.name}).`);
      });
      await response.body?.cancel().catch(() => {});
      if (!response.ok) throw new Error(`The webhook answered HTTP ${response.status}.`);
    },
  };
}
