// Stands in for Azure Event Grid in the local host (host.ts). Azurite, the storage emulator, raises no events, so these
// functions make BlobCreated events from the requests that it answers.
import { randomUUID } from "node:crypto";
import { ACCOUNT, type ServedRequest } from "./azurite.js";

/** A blob that was created or replaced, with the storage operation that did so. */
export interface BlobCreation {
  readonly container: string;
  readonly blob: string;
  readonly api: "PutBlob" | "PutBlockList" | "CopyBlob";
}

/**
 * Returns the blob that a request created or replaced, or undefined for any other request. As on Azure, appending to a
 * blob raises no event.
 */
export function creationBy({ service, method, url, status }: ServedRequest): BlobCreation | undefined {
  if (service !== "blob" || method !== "PUT" || (status !== 201 && status !== 202)) return undefined;
  const [path = "", query] = url.split("?");
  const [, , container, ...segments] = decodeURIComponent(path).split(/[/\\]/);
  const blob = segments.join("/");
  const operation = new URLSearchParams(query).get("comp");
  if (!container || !blob || (operation !== null && operation !== "blocklist")) return undefined;
  return { container, blob, api: operation ? "PutBlockList" : status === 202 ? "CopyBlob" : "PutBlob" };
}

/**
 * Builds a BlobCreated event in Event Grid's schema. The blob's properties are left out, since the functions ignore
 * them.
 */
export function blobCreatedEvent({ container, blob, api }: BlobCreation, blobEndpoint: string): object {
  return {
    id: randomUUID(),
    topic: `/subscriptions/local/resourceGroups/local/providers/Microsoft.Storage/storageAccounts/${ACCOUNT}`,
    subject: `/blobServices/default/containers/${container}/blobs/${blob}`,
    eventType: "Microsoft.Storage.BlobCreated",
    eventTime: new Date().toISOString(),
    data: { api, url: [blobEndpoint, container, ...blob.split("/").map(encodeURIComponent)].join("/") },
    dataVersion: "",
    metadataVersion: "1",
  };
}
