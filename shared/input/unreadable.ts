// The errors for input whose content is at fault. The pipeline reports these and does not retry, unlike storage errors.

/** The content cannot be read as a log, so a retry would fail too. The message must never quote the content. */
export class UnreadableError extends Error {
  override name = "UnreadableError";
}

/**
 * An error that stops a whole source (a file or blob), including the other members of an archive. It is thrown when a
 * limit on the source is passed, or when the one stream that all members share is damaged.
 */
export class SourceLimitError extends UnreadableError {}
