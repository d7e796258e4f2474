// Turns the errors of the Azure Storage SDK into ones that say what was tried and why it failed.

/** A request that storage refused or never answered. The SDK's own errors name no blob, and some have no message. */
export class StorageError extends Error {
  override name = "StorageError";
  /** The service's error code, such as `BlobNotFound`, or the network's. */
  readonly code: string | undefined;

  /** @param action What was tried, as in "read logs/a.log". */
  constructor(action: string, cause: unknown) {
    const code = codeOf(cause);
    const { statusCode, message } = cause as { statusCode?: number; message?: string };
    const detail = [statusCode, statusCode && code, message?.split("\n")[0]].filter(Boolean).join(" ");
    super(`Could not ${action}: ${detail || code}`, { cause });
    this.code = code;
  }
}

/** Returns an SDK error's code. The answer to a HEAD request has no body, so its code is only among the details. */
export function codeOf(error: unknown): string | undefined {
  const { code, details } = error as { code?: string; details?: { errorCode?: string } };
  return code ?? details?.errorCode;
}
