import { fork } from "node:child_process";

let runner;
let lastJob = Promise.resolve();

/** The runner serves a whole test file, since loading Pulumi is most of the work, and ends with its parent. */
function send(job) {
  runner ??= fork(new URL("run-with-mocks.ts", import.meta.url), { execArgv: ["--import", "tsx"], stdio: "inherit" });
  return new Promise((resolve, reject) => {
    const ended = (status) => reject(new Error(`The program ended with status ${status} and no report.`));
    runner.channel.ref();
    runner.once("exit", ended).once("message", (report) => {
      runner.off("exit", ended).unref();
      runner.channel.unref();
      resolve(report);
    });
    runner.send(job);
  });
}

/**
 * Runs the built program under Pulumi's mocks and returns what it declared, or in `error` why it refused.
 * `config` has the stack's keys without the project's name, and `existing` the resources that Azure already has.
 * With `names`, declares a default `LogPipeline` of each name instead.
 */
export async function runProgram(config = {}, { existing = [], names = undefined } = {}) {
  const entries = Object.entries({ "azure-native:location": "westeurope", ...config })
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [
      key.includes(":") ? key : `logsluice:${key}`,
      typeof value === "string" ? value : JSON.stringify(value),
    ]);
  const job = { config: Object.fromEntries(entries), existing, names };
  const report = await (lastJob = lastJob.then(() => send(job)));

  const all = (kind) => report.resources.filter((resource) => resource.kind === kind);
  const one = (kind, nameEnding = "") => {
    const found = all(kind).filter(({ name }) => name.endsWith(nameEnding));
    if (found.length !== 1) throw new Error(`${found.length} of ${kind} ${nameEnding}. ${report.error ?? ""}`);
    return found[0];
  };
  const appSettings = () =>
    Object.fromEntries(one("WebApp").inputs.siteConfig.appSettings.map(({ name, value }) => [name, value]));
  return { ...report, all, one, appSettings };
}

/** What the program declares for the functions: the data account's containers and queues, and the app's settings. */
export async function declaredStack(config = {}) {
  const stack = await runProgram(config);
  if (stack.error) throw new Error(stack.error);
  const account = stack.one("StorageAccount", "data").outputs.name;
  const namesOf = (kind) =>
    stack
      .all(kind)
      .filter(({ inputs }) => inputs.accountName === account)
      .map(({ outputs }) => outputs.name)
      .sort();
  return {
    account,
    containers: namesOf("BlobContainer"),
    queues: namesOf("Queue"),
    appSettings: stack.appSettings(),
    eventSubscriptions: stack.all("SystemTopicEventSubscription").map(({ inputs }) => inputs),
    resources: stack.resources,
  };
}
