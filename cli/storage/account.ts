// Connects the command line to an Azure storage account. location.ts loads this file on demand, because the Azure SDKs
// are slow to load.
import type { TokenCredential } from "@azure/identity";
import { BlobServiceClient } from "@azure/storage-blob";
import { type AzureStorage, openStorage } from "../../shared/store/azure/storage.js";
import { UsageError } from "../errors.js";

/** The pipeline's storage in an Azure storage account. */
export interface Account extends AzureStorage {
  readonly kind: "account";
  /** The account's blob endpoint. It holds no SAS signature, so it is safe to print. */
  readonly root: string;
  /** The SDK's client, for operations that the `Store` interface lacks, such as setting metadata. */
  readonly blobs: BlobServiceClient;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Opens the account that a connection string describes. */
export function openByConnectionString(connectionString: string): Account {
  return toAccount(openStorage({ connectionString }), BlobServiceClient.fromConnectionString(connectionString));
}

/**
 * Opens the account at a URL, with the URL's SAS signature if it has one, or else with the user's Azure sign-in. Plain
 * http is accepted only for a signed URL on this machine.
 */
export async function openByUrl(address: string): Promise<Account> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !(url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK.test(url.hostname)))) {
    throw new UsageError("A storage account URL looks like https://NAME.blob.core.windows.net, and needs https.");
  }
  const isSigned = url.searchParams.has("sig");
  if (!isSigned && url.protocol === "http:") {
    throw new UsageError("Signing in needs https. For an emulator, put its connection string in a variable: env:NAME.");
  }
  // Drop a container's name from an Azure URL. An emulator's URL keeps its path, which names the account.
  if (url.hostname.includes(".blob.")) url.pathname = "/";
  const credential = isSigned ? undefined : await signIn();
  return toAccount(openStorage({ accountUrl: url.href, credential }), new BlobServiceClient(url.href, credential));
}

/**
 * Returns the credential of the service principal in the environment, if there is one, or else of the Azure CLI.
 * `DefaultAzureCredential` is avoided: it probes for a managed identity, and may pick one that the user did not mean.
 */
async function signIn(): Promise<TokenCredential> {
  const { AzureCliCredential, EnvironmentCredential } = await import("@azure/identity");
  const { AZURE_CLIENT_SECRET, AZURE_CLIENT_CERTIFICATE_PATH } = process.env;
  return AZURE_CLIENT_SECRET || AZURE_CLIENT_CERTIFICATE_PATH ? new EnvironmentCredential() : new AzureCliCredential();
}

function toAccount(storage: AzureStorage, blobs: BlobServiceClient): Account {
  const { origin, pathname } = new URL(blobs.url);
  return { ...storage, kind: "account", root: origin + pathname.replace(/\/$/, ""), blobs };
}
