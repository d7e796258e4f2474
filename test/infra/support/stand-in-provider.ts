// A stand-in for the azure-native provider, which the real engine attaches to through PULUMI_DEBUG_PROVIDERS.
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { createResource, invoke } from "./fake-azure.js";

const require = createRequire(createRequire(import.meta.url).resolve("@pulumi/pulumi"));
const grpc = require("@grpc/grpc-js");
const { Empty } = require("google-protobuf/google/protobuf/empty_pb");
const { Struct } = require("google-protobuf/google/protobuf/struct_pb");
const { PluginInfo } = require("./proto/plugin_pb");
const { ResourceProviderService } = require("./proto/provider_grpc_pb");
const messages = require("./proto/provider_pb");

export const TOKEN_PREFIX = "token-for-";

/**
 * `resources` maps the id of each resource that exists to its outputs; `changes` and `invokes` list the calls.
 * `faults` maps a kind of resource, or a function's name, to the errors that its next calls get.
 */
export async function startProvider(scmHost) {
  const azure = { resources: new Map(), changes: [], invokes: [], faults: {} };

  function failIfDue(kind) {
    const fault = azure.faults[kind]?.shift();
    if (fault) throw new Error(fault);
  }

  function change(verb, request) {
    const [type, name] = request.getUrn().split("::").slice(2);
    const kind = type.split(":").at(-1);
    failIfDue(kind);
    azure.changes.push(`${verb} ${kind}`);
    return { type, name };
  }

  function put(verb, request, inputs) {
    const { type, name } = change(verb, request);
    const { id, state } = createResource(type, name, inputs.toJavaScript(), scmHost);
    azure.resources.set(id, { ...state, id });
    return { id, outputs: Struct.fromJavaScript(state) };
  }

  function call(token, args) {
    const name = token.split(":").at(-1);
    azure.invokes.push(name);
    failIfDue(name);
    if (name === "getClientToken") return { token: TOKEN_PREFIX + (args.endpoint ?? "arm") };
    if (name === "listWebAppSyncFunctionTriggers" || name === "getWebAppFunction") return {};
    return invoke(token, args, [...azure.resources.values()]);
  }

  const methods = {
    attach: () => new Empty(),
    cancel: () => new Empty(),
    getPluginInfo: () => new PluginInfo().setVersion(require("@pulumi/azure-native/package.json").version),
    configure: () => new messages.ConfigureResponse(),
    check: (request) => new messages.CheckResponse().setInputs(request.getNews()),
    // No opinion, so the engine compares the inputs.
    diff: () => new messages.DiffResponse(),
    read: (request) => new messages.ReadResponse().setId(request.getId()).setProperties(request.getProperties()),
    create(request) {
      const { id, outputs } = put("create", request, request.getProperties());
      return new messages.CreateResponse().setId(id).setProperties(outputs);
    },
    update: (request) => new messages.UpdateResponse().setProperties(put("update", request, request.getNews()).outputs),
    delete(request) {
      change("delete", request);
      azure.resources.delete(request.getId());
      return new Empty();
    },
    invoke(request) {
      const result = call(request.getTok(), request.getArgs().toJavaScript());
      return new messages.InvokeResponse().setReturn(Struct.fromJavaScript(result));
    },
  };
  const handlerFor = (method) => (rpc, done) => {
    try {
      done(null, method(rpc.request));
    } catch (error) {
      done({ code: grpc.status.UNKNOWN, details: error.message });
    }
  };

  const server = new grpc.Server();
  const handlers = Object.entries(methods).map(([name, method]) => [name, handlerFor(method)]);
  server.addService(ResourceProviderService, Object.fromEntries(handlers));
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", grpc.ServerCredentials.createInsecure());
  return Object.assign(azure, { port, close: () => server.forceShutdown() });
}
