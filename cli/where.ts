// WHERE on the command line: a results folder, a storage account's URL, or the name of a variable.
import { statSync } from "node:fs";
import { Option } from "commander";
import { hasState } from "../shared/pipeline/state.js";
import { ifPresent } from "../shared/store/files.js";
import type { Account } from "./account.js";
import { UsageError } from "./errors.js";
import { openResultsFolder, type ResultsFolder } from "./results-folder.js";
import { warn } from "./terminal.js";

export { UsageError };

export type Where = ResultsFolder | Account;

const DEFAULT_VARIABLE = "AZURE_STORAGE_CONNECTION_STRING";
const CHOICES = "a results folder, a storage account URL, or env:NAME for a connection string";
const URL_START = /^[a-z][a-z\d+.-]+:\/\//i;
const CONNECTION_STRING = /(^|;)\s*(AccountKey|SharedAccessSignature|BlobEndpoint|UseDevelopmentStorage)=/i;

export const fromOption = (): Option => new Option("--from <where>", `${CHOICES} (default: env:${DEFAULT_VARIABLE})`);

/** Makes no request, and loads the Azure SDKs only for an account. */
export async function openWhere(where: string | undefined, flag = "--from"): Promise<Where> {
  if (where === undefined) {
    if (process.env[DEFAULT_VARIABLE]) return openVariable(DEFAULT_VARIABLE);
    throw new UsageError(`Say where with ${flag}: ${CHOICES}. Or set ${DEFAULT_VARIABLE}.`);
  }
  if (where.startsWith("env:")) return openVariable(where.slice("env:".length));
  if (URL_START.test(where)) return openAccount(where);
  if (CONNECTION_STRING.test(where)) {
    warn("Other users of this machine can see a command's arguments. Give the name of a variable instead: env:NAME.");
    return openAccount(where);
  }
  const stats = ifPresent(() => statSync(where));
  if (stats?.isDirectory()) return openResultsFolder(where);
  if (!stats && process.env[where] !== undefined) return openVariable(where);
  throw new UsageError(`${where} is not a folder, a URL or a variable that is set. Give ${CHOICES}.`);
}

/** For the commands that need the pipeline's state, which a copy of the results lacks. */
export async function openPipeline(from: string | undefined): Promise<Where> {
  const where = await openWhere(from);
  if (where.kind === "account" || (await hasState(where.state))) return where;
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
