/** The content cannot be read as a log, so trying again is of no use. The message never quotes the content. */
export class UnreadableError extends Error {
  override name = "UnreadableError";
}
