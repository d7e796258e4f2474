// What a message on the ingest queue asks for. It is only a hint: ingest reads the blob as it is now.
import * as z from "zod/mini";
import type { BlobAddress, BlobSources } from "../shared/store/azure/sources.js";

export class MessageError extends Error {
  override name = "MessageError";
}

const BLOB_CREATED = "Microsoft.Storage.BlobCreated";
const optionalText = z.optional(z.string());

const requestSchema = z.object({ source: z.string().check(z.minLength(1)) });

/** Event Grid's own schema has `eventType` and `topic` where CloudEvents has `type` and `source`. */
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
 * The sources that a message names, leaving out other events and blobs that are not watched.
 * @throws MessageError if it is neither `{"source": name}` nor one or more events, as JSON or Base64 of JSON.
 */
export async function sourcesIn(message: unknown, sources: Pick<BlobSources, "nameOf" | "stat">): Promise<string[]> {
  const names = new Set<string>();
  for (const item of [decode(message)].flat()) {
    const event = eventSchema.safeParse(item).data;
    const type = event?.eventType ?? event?.type;
    if (!event || type === undefined) names.add(requestedSource(item));
    else if (type === BLOB_CREATED) {
      const candidates = addressesOf(event).flatMap((address) => sources.nameOf(address) ?? []);
      for (const name of candidates) if (candidates.length === 1 || (await sources.stat(name))) names.add(name);
    }
  }
  return [...names];
}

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
 * Azure does not document how the blob's name is escaped. It is taken to be plain in the subject and percent-encoded
 * in the URL; where the two then disagree, both names are returned.
 */
function addressesOf({ subject = "", topic, source, data }: StorageEvent): BlobAddress[] {
  const [, container, blob] = /^\/blobServices\/default\/containers\/([^/]+)\/blobs\/(.+)$/s.exec(subject) ?? [];
  const [, accountInTopic] = /\/storageAccounts\/([^/]+)$/i.exec(topic ?? source ?? "") ?? [];
  // Not `new URL`, which would cut the name at "#" and resolve "..".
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
