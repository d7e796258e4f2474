/** The content cannot be read as a log, so trying again is of no use. The message never quotes the content. */
export class UnreadableError extends Error {
  override name = "UnreadableError";
}

/** A limit on a whole source is passed, or its one stream is damaged, so the other members of an archive are not read either. */
export class SourceLimitError extends UnreadableError {}
