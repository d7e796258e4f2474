import type { TokenCredential } from "@azure/identity";
import { BlobServiceClient } from "@azure/storage-blob";
import { type AzureStorage, openStorage } from "../../shared/store/azure/storage.js";
import { UsageError } from "../errors.js";

/** The pipeline's storage in an Azure storage account. */
export interface Account extends AzureStorage {
  readonly kind: "account";
  /** Its blob endpoint, without any signature: fit to be shown. */
  readonly root: string;
  /** For what a `Store` does not do, such as metadata. */
  readonly blobs: BlobServiceClient;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

export function openByConnectionString(connectionString: string): Account {
  return accountOf(openStorage({ connectionString }), BlobServiceClient.fromConnectionString(connectionString));
}

export async function openByUrl(address: string): Promise<Account> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !(url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK.test(url.hostname)))) {
    throw new UsageError("A storage account URL looks like https://NAME.blob.core.windows.net, and needs https.");
  }
  const isSigned = url.searchParams.has("sig");
  if (!isSigned && url.protocol === "http:") {
    throw new UsageError("Signing in needs https. For an emulator, put its connection string in a variable: env:NAME.");
  }
  if (url.hostname.includes(".blob.")) url.pathname = "/";
  const credential = isSigned ? undefined : await signIn();
  return accountOf(openStorage({ accountUrl: url.href, credential }), new BlobServiceClient(url.href, credential));
}

/** Not `DefaultAzureCredential`, which probes for a managed identity and may pick one that its user did not mean. */
async function signIn(): Promise<TokenCredential> {
  const { AzureCliCredential, EnvironmentCredential } = await import("@azure/identity");
  const { AZURE_CLIENT_SECRET, AZURE_CLIENT_CERTIFICATE_PATH } = process.env;
  return AZURE_CLIENT_SECRET || AZURE_CLIENT_CERTIFICATE_PATH ? new EnvironmentCredential() : new AzureCliCredential();
}

function accountOf(storage: AzureStorage, blobs: BlobServiceClient): Account {
  const { origin, pathname } = new URL(blobs.url);
  return { ...storage, kind: "account", root: origin + pathname.replace(/\/$/, ""), blobs };
}
