// Sends requests to a function app's deployment ("scm") site, signed in as the person who deploys. deploy.ts uses it.
import { messageOf } from "../errors.js";

/** An HTTP response, or a failure to connect. */
export interface Reply {
  /** The HTTP status, or 0 if the request failed, in which case `text` is the error. */
  readonly status: number;
  readonly text: string;
  readonly retryAfterMs: number | undefined;
}

/** Gets a current token for an audience; `undefined` stands for Azure Resource Manager. */
export type TokenSource = (audience: string | undefined) => Promise<string>;

const REQUEST_TIMEOUT_MS = 5 * 60_000;

/** An HTTP client for one deployment site, which gets a new token whenever the site answers 401. */
export class ScmClient {
  private token: string | undefined;

  constructor(
    private readonly origin: string,
    private readonly getToken: TokenSource,
    private readonly fetch = globalThis.fetch,
  ) {}

  /**
   * Sends a GET request, or a POST if `zip` is given. It tries the last token first, and then a new one for each
   * audience.
   */
  async request(path: string, zip?: Uint8Array): Promise<Reply> {
    let reply = this.token === undefined ? undefined : await this.send(path, this.token, zip);
    let tokenError: unknown;
    for (const audience of this.audiences()) {
      if (reply && reply.status !== 401) break;
      try {
        this.token = await this.getToken(audience);
      } catch (error) {
        tokenError = error;
        continue;
      }
      reply = await this.send(path, this.token, zip);
    }
    if (!reply || (reply.status === 401 && tokenError)) {
      throw new Error(`Cannot get a token for ${this.origin}; run \`az login\`. ${messageOf(tokenError)}`);
    }
    return reply;
  }

  /**
   * Returns the token audiences to try: App Service first, and then Azure Resource Manager (undefined). The second is
   * deprecated for this use, but some logins cannot get a token for the first.
   */
  private audiences(): (string | undefined)[] {
    return [this.origin.endsWith(".us") ? "https://appservice.azure.us" : "https://appservice.azure.com", undefined];
  }

  private async send(path: string, token: string, zip: Uint8Array | undefined): Promise<Reply> {
    try {
      const response = await this.fetch(this.origin + path, {
        method: zip ? "POST" : "GET",
        headers: { authorization: `Bearer ${token}`, ...(zip && { "content-type": "application/zip" }) },
        body: zip as Uint8Array<ArrayBuffer> | undefined,
        // A redirect leads to a sign-in page, whose 200 would pass for success.
        redirect: "manual",
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      const seconds = Number(response.headers.get("retry-after"));
      const retryAfterMs = seconds > 0 ? seconds * 1000 : undefined;
      return { status: response.status, text: await response.text(), retryAfterMs };
    } catch (error) {
      return { status: 0, text: messageOf(error), retryAfterMs: undefined };
    }
  }
}
