// Opens the location that a command's `--from` or `--to` names: a results folder, a storage account's URL, or an
// environment variable that holds a connection string.
import { statSync } from "node:fs";
import { hasState } from "../../shared/pipeline/state/records.js";
import { ifPresent } from "../../shared/store/files.js";
import type { Account } from "./account.js";
import { UsageError } from "../errors.js";
import { openResultsFolder, type ResultsFolder } from "./results-folder.js";
import { warn } from "../terminal/terminal.js";

/** The place where a pipeline keeps its results and its state. */
export type Location = ResultsFolder | Account;

/** The environment variable that is read when no location is given. */
export const DEFAULT_VARIABLE = "AZURE_STORAGE_CONNECTION_STRING";
/** The kinds of location, as help texts and errors list them. */
export const CHOICES = "a results folder, a storage account URL, or env:NAME for a connection string";
export const URL_START = /^[a-z][a-z\d+.-]+:\/\//i;
export const CONNECTION_STRING = /(^|;)\s*(AccountKey|SharedAccessSignature|BlobEndpoint|UseDevelopmentStorage)=/i;

/**
 * Opens a location. The function makes no network request, and loads the Azure SDKs only for an account.
 * @param flag The flag that the location came from, for the error message.
 */
export async function openLocation(location: string | undefined, flag = "--from"): Promise<Location> {
  if (location === undefined) {
    if (process.env[DEFAULT_VARIABLE]) return openVariable(DEFAULT_VARIABLE);
    throw new UsageError(`Say where with ${flag}: ${CHOICES}. Or set ${DEFAULT_VARIABLE}.`);
  }
  if (location.startsWith("env:")) return openVariable(location.slice("env:".length));
  if (URL_START.test(location)) return openAccount(location);
  if (CONNECTION_STRING.test(location)) {
    warn("Other users of this machine can see a command's arguments. Give the name of a variable instead: env:NAME.");
    return openAccount(location);
  }
  const stats = ifPresent(() => statSync(location));
  if (stats?.isDirectory()) return openResultsFolder(location);
  if (!stats && process.env[location] !== undefined) return openVariable(location);
  throw new UsageError(`${location} is not a folder, a URL or a variable that is set. Give ${CHOICES}.`);
}

/**
 * Opens a location for a command that needs the pipeline's state (its own records of what it has read). A folder with
 * only a copy of the results is refused.
 */
export async function openPipeline(from: string | undefined): Promise<Location> {
  const location = await openLocation(from);
  if (location.kind === "account" || (await hasState(location.state))) return location;
  throw new UsageError(`${from} is not a folder that \`logsluice analyze\` has filled.`);
}

function openVariable(name: string): Promise<Account> {
  const value = process.env[name]?.trim();
  if (!value) throw new UsageError(`The environment variable ${name} is not set.`);
  if (URL_START.test(value) || CONNECTION_STRING.test(value)) return openAccount(value);
  throw new UsageError(`The environment variable ${name} holds no storage connection string.`);
}

async function openAccount(address: string): Promise<Account> {
  const { openByConnectionString, openByUrl } = await import("./account.js");
  return URL_START.test(address) ? openByUrl(address) : openByConnectionString(address);
}
