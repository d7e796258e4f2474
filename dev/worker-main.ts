// The entry point of a child process that stands in for the Node worker of Azure Functions. It loads the built function
// app from the folder in its argument, and runs the invocations that its parent (worker.ts) sends.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { compileFunction } from "node:vm";
import { reasonOf } from "../shared/base/reason.js";
import type { FunctionMetadata, Invocation, WorkerMessage } from "./worker-protocol.js";

/** The part of the `@azure/functions` library that a worker calls to run a function. */
interface ProgrammingModel {
  getInvocationModel(context: object): {
    getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
    invokeFunction(context: unknown, inputs: unknown[], handler: unknown): Promise<unknown>;
  };
}

const functions = new Map<string, { metadata: FunctionMetadata; handler: unknown }>();
let model: ProgrammingModel;

const send = (message: WorkerMessage): void => void process.send!(message, () => {});
const log = (level: string, _category: string, text: string): void => send({ kind: "log", entry: { level, text } });

/** Our stand-in for `@azure/functions-core`, a module that Azure's worker supplies and that is not on npm. */
const core = {
  log,
  setProgrammingModel: (given: ProgrammingModel) => (model = given),
  registerFunction: (metadata: FunctionMetadata, handler: unknown) =>
    functions.set(metadata.name, { metadata, handler }),
};

/**
 * Runs the app's bundle, which registers its functions with `core`. The bundle is compiled by hand, since `require`
 * would pass it through the TypeScript loader that runs this file.
 */
function load(folder: string): void {
  const { main } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as { main: string };
  const filename = join(folder, main);
  const require = createRequire(filename);
  const module = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: (name: string): unknown => (name === "@azure/functions-core" ? core : require(name)),
    __filename: filename,
    __dirname: dirname(filename),
  };
  const run = compileFunction(readFileSync(filename, "utf8"), Object.keys(scope), { filename });
  Reflect.apply(run, module.exports, Object.values(scope));
}

/** Runs one function, and tells the parent process whether it failed. */
async function invoke({ id, functionName, input, triggerMetadata }: Invocation): Promise<void> {
  try {
    const { metadata, handler } = functions.get(functionName)!;
    const request = { inputData: [{ name: Object.keys(metadata.bindings)[0], data: input }], triggerMetadata };
    const invocation = model.getInvocationModel({ invocationId: id, metadata, request, log });
    const { context, inputs } = await invocation.getArguments();
    await invocation.invokeFunction(context, inputs, handler);
    send({ kind: "done", id });
  } catch (error) {
    send({ kind: "done", id, failure: reasonOf(error) });
  }
}

process.on("disconnect", () => process.exit());
process.on("message", (invocation: Invocation) => void invoke(invocation));
load(process.argv[2]!);
send({ kind: "loaded", functions: [...functions.values()].map(({ metadata }) => metadata) });
