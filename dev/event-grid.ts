// Stands in for Event Grid, which Azurite lacks, by watching the requests that Azurite answers.
import { randomUUID } from "node:crypto";
import { ACCOUNT, type ServedRequest } from "./azurite.js";

export interface BlobCreation {
  readonly container: string;
  readonly blob: string;
  readonly api: "PutBlob" | "PutBlockList" | "CopyBlob";
}

/** The blob that a request created or replaced. As on Azure, an append is not an event. */
export function creationBy({ service, method, url, status }: ServedRequest): BlobCreation | undefined {
  if (service !== "blob" || method !== "PUT" || (status !== 201 && status !== 202)) return undefined;
  const [path = "", query] = url.split("?");
  const [, , container, ...segments] = decodeURIComponent(path).split(/[/\\]/);
  const blob = segments.join("/");
  const operation = new URLSearchParams(query).get("comp");
  if (!container || !blob || (operation !== null && operation !== "blocklist")) return undefined;
  return { container, blob, api: operation ? "PutBlockList" : status === 202 ? "CopyBlob" : "PutBlob" };
}

/** The event in Event Grid's own schema, without the blob's properties, which the functions do not use. */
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
