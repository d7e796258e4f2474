// Generates examples/services: three hours of the Application Insights telemetry of four services that call each other.
// For half an hour the database of `stock` fails, and the failure travels up through `orders` to `front`.
import { Random } from "./random.js";
import { type Dependency, during } from "./site.js";

const at = (clock: string): number => Date.parse(`2026-03-04T${clock}Z`);
const [START, END] = [at("13:00"), at("16:00")];
const MEAN_GAP_MS = 55_000;
/** The time that a call between two services spends on the network, each way. */
const NETWORK_MS = 2;

const isDatabaseFailing = during(at("14:10"), at("14:40"));
const DATABASE_FAILURE_RATE = 0.85;
const DATABASE_TIMEOUT_MS = 3000;

/** A service's endpoint. It does its own work, and then makes its calls one after another until one fails. */
interface Endpoint {
  readonly role: string;
  readonly name: string;
  readonly medianMs: number;
  readonly calls: readonly (Endpoint | Backend)[];
}

/** A database or outside service, which sends no telemetry of its own. */
interface Backend extends Dependency {
  readonly medianMs: number;
}

const database = (name: string): Backend => ({ type: "SQL", target: `${name}-db`, name: `SQL: ${name}`, medianMs: 12 });
const STOCK_DATABASE = database("stock");
const PAYMENTS: Backend = { type: "HTTP", target: "pay.example.com", name: "POST /v1/charges", medianMs: 180 };

const STOCK: Endpoint = { role: "stock", name: "POST /reservations", medianMs: 8, calls: [STOCK_DATABASE] };
const ORDERS: Endpoint = { role: "orders", name: "POST /orders", medianMs: 15, calls: [STOCK, PAYMENTS] };
const CATALOG: Endpoint = { role: "catalog", name: "GET /items", medianMs: 10, calls: [database("catalog")] };
const PAGES: readonly (Endpoint & { readonly share: number })[] = [
  { share: 5, role: "front", name: "POST /checkout", medianMs: 20, calls: [ORDERS] },
  { share: 3, role: "front", name: "GET /products", medianMs: 25, calls: [CATALOG] },
  { share: 2, role: "front", name: "GET /", medianMs: 18, calls: [] },
];

/** A record of the export that Azure's diagnostic settings write. */
interface ExportRecord {
  readonly Type: "AppRequests" | "AppDependencies" | "AppExceptions";
  readonly [field: string]: unknown;
}

/** One visitor's request with all that follows from it. Its records are collected in `records`. */
interface Operation {
  readonly id: string;
  readonly random: Random;
  readonly records: ExportRecord[];
}

/** The place of a request or call in its operation: the id of what caused it, and its start. */
interface Origin {
  readonly parentId: string;
  readonly time: number;
}

interface Outcome {
  readonly success: boolean;
  readonly durationMs: number;
}

/** Returns the text of each file, by its path under examples/. */
export function serviceFiles(): Map<string, string> {
  const random = new Random(1);
  const files = new Map<string, string>();
  for (let time = START; time < END; time += random.between(1000, 2 * MEAN_GAP_MS)) {
    const operation: Operation = { id: random.hex(32), random, records: [] };
    recordRequest(operation, random.weighted(PAGES), { parentId: operation.id, time });
    for (const record of operation.records) {
      const path = `services/${record.Type}.json`;
      files.set(path, `${files.get(path) ?? ""}${JSON.stringify(record)}\n`);
    }
  }
  return files;
}

/** Records a request to an endpoint, and the calls that it makes. */
function recordRequest(operation: Operation, endpoint: Endpoint, origin: Origin): Outcome {
  const id = operation.random.hex(16);
  let durationMs = Math.ceil(operation.random.around(endpoint.medianMs));
  let success = true;
  for (const callee of endpoint.calls) {
    const call = recordCall(operation, endpoint, callee, { parentId: id, time: origin.time + durationMs });
    durationMs += call.durationMs;
    success = call.success;
    if (!success) break;
  }
  operation.records.push({
    ...commonFields("AppRequests", operation, endpoint, origin),
    Id: id,
    Name: endpoint.name,
    Success: success,
    ResultCode: success ? "200" : "500",
    DurationMs: durationMs,
  });
  return { success, durationMs };
}

/** Records a call that `caller` makes, and whatever the callee records of it. */
function recordCall(operation: Operation, caller: Endpoint, callee: Endpoint | Backend, origin: Origin): Outcome {
  const id = operation.random.hex(16);
  const isService = "role" in callee;
  const answer = isService
    ? recordRequest(operation, callee, { parentId: id, time: origin.time + NETWORK_MS })
    : drawBackendAnswer(callee, origin.time, operation.random);
  const durationMs = answer.durationMs + 2 * NETWORK_MS;
  const type = isService ? "HTTP" : callee.type;
  operation.records.push({
    ...commonFields("AppDependencies", operation, caller, origin),
    Id: id,
    Name: callee.name,
    DependencyType: type,
    Target: isService ? callee.role : callee.target,
    Success: answer.success,
    ...(type === "HTTP" && { ResultCode: answer.success ? "200" : "500" }),
    DurationMs: durationMs,
  });
  if (!isService && !answer.success) {
    operation.records.push({
      ...commonFields("AppExceptions", operation, caller, { ...origin, time: origin.time + durationMs }),
      ExceptionType: "Microsoft.Data.SqlClient.SqlException",
      OuterMessage: "The database did not answer within the connection timeout.",
    });
  }
  return { success: answer.success, durationMs };
}

function drawBackendAnswer(backend: Backend, time: number, random: Random): Outcome {
  const fails = backend === STOCK_DATABASE && isDatabaseFailing(time) && random.chance(DATABASE_FAILURE_RATE);
  return { success: !fails, durationMs: fails ? DATABASE_TIMEOUT_MS : Math.ceil(random.around(backend.medianMs)) };
}

/** Returns the fields that every record has. `endpoint` is the one whose service writes the record. */
function commonFields(type: ExportRecord["Type"], { id }: Operation, endpoint: Endpoint, origin: Origin): ExportRecord {
  return {
    time: new Date(origin.time).toISOString(),
    Type: type,
    AppRoleName: endpoint.role,
    OperationName: endpoint.name,
    OperationId: id,
    ParentId: origin.parentId,
  };
}
