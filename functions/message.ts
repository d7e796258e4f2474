// Parses a message of the ingest queue into the names of the sources (log blobs) to read. A message is an Event Grid
// event or `{"source": name}`. Only the name is used, since ingest always reads the blob's current contents, whichever
// write raised the event.
import * as z from "zod/mini";
import type { BlobAddress, BlobSources } from "../shared/store/azure/sources.js";

/** The error for a malformed queue message, which no retry can help. */
export class MessageError extends Error {
  override name = "MessageError";
}

const BLOB_CREATED = "Microsoft.Storage.BlobCreated";
const optionalText = z.optional(z.string());

const requestSchema = z.object({ source: z.string().check(z.minLength(1)) });

/**
 * The fields of a storage event, in both schemas. Event Grid's own schema has `eventType` and `topic`, and the
 * CloudEvents schema calls them `type` and `source`.
 */
const eventSchema = z.object({
  eventType: optionalText,
  type: optionalText,
  topic: optionalText,
  source: optionalText,
  subject: optionalText,
  data: z.nullish(z.object({ url: optionalText })),
});
type StorageEvent = z.infer<typeof eventSchema>;

/**
 * Returns the sources that a message names. Events other than BlobCreated, and blobs that are not watched, are ignored.
 * @throws MessageError unless the message is `{"source": name}` or one or more events, as JSON or as Base64 of JSON.
 */
export async function findSourcesInMessage(
  message: unknown,
  sources: Pick<BlobSources, "nameOf" | "stat">,
): Promise<string[]> {
  const names = new Set<string>();
  for (const item of [decode(message)].flat()) {
    const event = eventSchema.safeParse(item).data;
    const type = event?.eventType ?? event?.type;
    if (!event || type === undefined) names.add(requestedSource(item));
    else if (type === BLOB_CREATED) {
      const candidates = parseBlobAddresses(event).flatMap((address) => sources.nameOf(address) ?? []);
      // If the blob's name is ambiguous, keep the spellings under which a blob exists.
      for (const name of candidates) if (candidates.length === 1 || (await sources.stat(name))) names.add(name);
    }
  }
  return [...names];
}

/**
 * Parses a message as JSON, plain or in Base64. A message that the Functions host has parsed already is returned as it
 * is.
 */
function decode(message: unknown): unknown {
  if (typeof message !== "string" && !Buffer.isBuffer(message)) return message;
  const text = message.toString();
  for (const json of [text, Buffer.from(text, "base64").toString()]) {
    try {
      return JSON.parse(json.trim());
    } catch {
      // Try the other encoding.
    }
  }
  throw new MessageError(`${excerpt(text)} is not JSON, plain or in Base64.`);
}

function requestedSource(item: unknown): string {
  const request = requestSchema.safeParse(item).data;
  if (!request) throw new MessageError(`${excerpt(item)} is neither a storage event nor {"source": name}.`);
  return request.source;
}

/**
 * Returns the address of the blob that an event is about. Azure does not document how the blob's name is escaped. We
 * assume that it is plain in the subject and percent-encoded in the URL, and return both names if they disagree.
 */
function parseBlobAddresses({ subject = "", topic, source, data }: StorageEvent): BlobAddress[] {
  const [, container, blob] = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s.exec(subject) ?? [];
  const [, accountInTopic] = /\/storageAccounts\/([^/]+)$/i.exec(topic ?? source ?? "") ?? [];
  // A regular expression is used because `new URL` would cut the name at "#", and resolve "..".
  const [, accountInUrl, path] = /^https:\/\/([^./]+)\.[^/]+\/[^/]+\/(.+)$/s.exec(data?.url ?? "") ?? [];
  const account = (accountInTopic ?? accountInUrl)?.toLowerCase();
  if (!account || !container || !blob) throw new MessageError(`The event for ${excerpt(subject)} names no blob.`);
  return [...new Set([blob, percentDecoded(path) ?? blob])].map((blob) => ({ account, container, blob }));
}

function percentDecoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return undefined;
  }
}

const excerpt = (value: unknown): string => String(JSON.stringify(value)).slice(0, 200);
