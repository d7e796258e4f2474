// Generates the telemetry of a chain of services, with a fault planted in one window. The shop that it models is:
//
//   front → orders → stock → sql-0      for /checkout, where orders also calls payments and writes to sql-1
//   front → catalog → sql-2             for /browse and /report, where catalog first tries a flaky cache
//
// The cache's failures are swallowed. The payments gateway has always failed now and then, and so does every service.
import { Random } from "../../scripts/generator/random.js";
import { DAY_MS, isoTime, MINUTE_MS } from "../../shared/base/calendar.js";
import type { Period } from "../../cli/times.js";

/** What goes wrong in the window. `at` is a service or a target. */
export type Fault =
  | { readonly kind: "none" }
  /** The routes that are slow or often fail become popular. */
  | { readonly kind: "mix" }
  /** A target or a service fails, or a service is down and records nothing. */
  | { readonly kind: "fails" | "down"; readonly at: string; readonly share: number }
  /** A target or a service takes longer, or the network to and from a service does. */
  | { readonly kind: "slow" | "network"; readonly at: string; readonly share: number; readonly ms: number }
  /** A service answers without making its calls, or makes each of them several times. */
  | { readonly kind: "returns-early" | "repeats"; readonly at: string; readonly share: number };

export interface Shape {
  readonly export: "current" | "classic";
  /**
   * W3C ids or legacy hierarchical ids. In the other two, the parent of a request is the request of its caller, with or
   * without rows for the calls between services.
   */
  readonly ids: "w3c" | "legacy" | "skipping-calls" | "requests-only";
  /** The share of the operations that the service `stock` records. The others record all. */
  readonly stockSampling: number;
  /** The share of all rows that are lost. */
  readonly lost: number;
}

export const PLAIN: Shape = { export: "current", ids: "w3c", stockSampling: 1, lost: 0 };

export interface Chain {
  readonly seed: number;
  readonly shape: Shape;
  readonly window: Period;
  /** The same time of day is generated on this many earlier days. */
  readonly earlierDays: number;
  readonly operationsPerDay: number;
  /** The faults of the window. */
  readonly faults: readonly Fault[];
}

/** A service or a target, with its usual own time and share of failures. A target has no calls and no telemetry. */
interface Node {
  readonly name: string;
  readonly ms: number;
  readonly failures: number;
  readonly calls?: readonly Node[];
  readonly isSwallowed?: boolean;
}

const target = (name: string, ms: number, failures = 0.001): Node => ({ name, ms, failures });
const service = (name: string, ms: number, ...calls: Node[]): Node => ({ name, ms, failures: 0.001, calls });
const CACHE: Node = { ...target("cache", 2, 0.2), isSwallowed: true };
const ORDERS = service(
  "orders",
  15,
  service("stock", 10, target("sql-0", 8)),
  service("payments", 12, target("gateway", 90, 0.03)),
  target("sql-1", 6),
);
const ROUTES = [
  {
    name: "GET /browse",
    share: 0.5,
    mixShare: 0.15,
    front: service("front", 8, service("catalog", 10, CACHE, target("sql-2", 6))),
  },
  { name: "POST /checkout", share: 0.42, mixShare: 0.4, front: service("front", 12, ORDERS) },
  {
    name: "GET /report",
    share: 0.08,
    mixShare: 0.45,
    front: service("front", 40, service("catalog", 60, CACHE, target("sql-2", 400, 0.1))),
  },
];
/** The standard deviation of the logarithm of a service's usual time from day to day. */
const DAILY_DRIFT = 0.05;

interface Row {
  readonly isRequest: boolean;
  readonly role: string;
  readonly id: string;
  readonly parentId: string;
  readonly name: string;
  readonly type?: string;
  readonly target?: string;
  readonly start: number;
  readonly end: number;
  readonly success: boolean;
}

/** When a request or a call ended, and whether it succeeded. */
type Outcome = Pick<Row, "end" | "success">;

/** Plays one user request through the services, and collects its rows. */
class Operation {
  readonly rows: Row[] = [];
  readonly id: string;
  #calls = 0;

  constructor(
    private readonly random: Random,
    private readonly shape: Shape,
    private readonly faults: readonly Fault[],
    private readonly driftOf: (name: string) => number,
  ) {
    this.id = random.hex(32);
  }

  serve(node: Node, name: string, parentId: string, start: number): Outcome {
    const id =
      this.shape.ids === "legacy"
        ? `${parentId === this.id ? `|${this.id}.` : parentId}${this.random.hex(8)}_`
        : this.random.hex(16);
    const ownMs = this.#drawTime(node);
    let outcome: Outcome = { end: start + ownMs / 2, success: true };
    // The calls of `orders` are made within an in-process span.
    const innerId = node.name === "orders" && ["w3c", "legacy"].includes(this.shape.ids) ? this.#createCallId(id) : id;
    const times = this.#strikes("returns-early", node) ? 0 : this.#strikes("repeats", node) ? 8 : 1;
    for (const callee of node.calls!.flatMap((call) => Array<Node>(times).fill(call))) {
      const { end, success } = this.#call(node, callee, innerId, outcome.end);
      outcome = { end, success: success || callee.isSwallowed === true };
      if (!outcome.success) break;
    }
    const common = { role: node.name, start };
    if (innerId !== id)
      this.rows.push({
        ...common,
        ...outcome,
        isRequest: false,
        id: innerId,
        parentId: id,
        name: "PlaceOrder",
        type: "InProc",
      });
    outcome = { end: outcome.end + ownMs / 2, success: outcome.success && !this.#fails(node) };
    this.rows.push({ ...common, ...outcome, isRequest: true, id, parentId, name });
    return outcome;
  }

  #call(caller: Node, callee: Node, parentId: string, start: number): Outcome {
    const isRecorded = !callee.calls || this.shape.ids !== "requests-only";
    const id = isRecorded ? this.#createCallId(parentId) : parentId;
    const calleeParentId = this.shape.ids === "skipping-calls" ? parentId : id;
    const name = callee.calls ? `POST /${callee.name}/${this.random.below(10_000)}` : "query";
    const hopMs = this.random.around(1) + this.#addedMs("network", callee) + this.#addedMs("network", caller);
    let outcome: Outcome;
    if (this.#strikes("down", callee)) outcome = { end: start + hopMs, success: false };
    else if (callee.calls) outcome = this.serve(callee, `POST /${callee.name}/{id}`, calleeParentId, start + hopMs);
    else outcome = { end: start + this.#drawTime(callee), success: !this.#fails(callee) };
    outcome = { ...outcome, end: outcome.end + hopMs };
    const destination = callee.calls
      ? { type: "HTTP", target: `${callee.name}-api.internal` }
      : { type: "SQL", target: callee.name };
    if (isRecorded)
      this.rows.push({ ...outcome, ...destination, isRequest: false, role: caller.name, id, parentId, name, start });
    return outcome;
  }

  #createCallId(parentId: string): string {
    return this.shape.ids === "legacy" ? `${parentId}${++this.#calls}.` : this.random.hex(16);
  }

  #strikes(kind: Fault["kind"], { name }: Node): Fault | undefined {
    return this.faults.find(
      (fault) => fault.kind === kind && "at" in fault && fault.at === name && this.random.chance(fault.share),
    );
  }

  #addedMs(kind: "slow" | "network", node: Node): number {
    const fault = this.#strikes(kind, node);
    return fault && "ms" in fault ? this.random.around(fault.ms, 0.2) : 0;
  }

  #drawTime(node: Node): number {
    const stall = this.random.chance(0.01) ? 10 : 1;
    return this.random.around(node.ms) * stall * this.driftOf(node.name) + this.#addedMs("slow", node);
  }

  #fails(node: Node): boolean {
    return this.random.chance(node.failures) || this.#strikes("fails", node) !== undefined;
  }
}

/** Returns the lines of the telemetry of a window and of the same time on earlier days. */
export function generateChain({ seed, shape, window, earlierDays, operationsPerDay, faults }: Chain): string[] {
  const random = new Random(seed);
  const lines: string[] = [];
  for (let daysBack = earlierDays; daysBack >= 0; daysBack--) {
    const active = daysBack === 0 ? faults : [];
    const isMixShifted = active.some(({ kind }) => kind === "mix");
    const routes = ROUTES.map((route) => ({ ...route, share: isMixShifted ? route.mixShare : route.share }));
    const drifts = new Map<string, number>();
    const driftOf = (name: string): number =>
      drifts.get(name) ?? drifts.set(name, random.around(1, DAILY_DRIFT)).get(name)!;
    for (let count = 0; count < operationsPerDay; count++) {
      const operation = new Operation(random, shape, active, driftOf);
      const route = random.weighted(routes);
      const start = window.from - daysBack * DAY_MS + random.next() * (window.to - window.from - MINUTE_MS);
      operation.serve(route.front, route.name, operation.id, start);
      const isInStockSample = random.chance(shape.stockSampling);
      for (const row of operation.rows) {
        if (random.chance(shape.lost) || (row.role === "stock" && !isInStockSample)) continue;
        const weight = row.role === "stock" ? Math.round(1 / shape.stockSampling) : 1;
        lines.push(JSON.stringify((shape.export === "classic" ? toClassic : toCurrent)(row, operation.id, weight)));
      }
    }
  }
  return lines;
}

function toCurrent(row: Row, operationId: string, weight: number): object {
  return {
    time: isoTime(Math.floor(row.start)),
    Type: row.isRequest ? "AppRequests" : "AppDependencies",
    OperationId: operationId,
    Id: row.id,
    ParentId: row.parentId,
    AppRoleName: row.role,
    Name: row.name,
    DependencyType: row.type,
    Target: row.target,
    DurationMs: Number((row.end - row.start).toFixed(3)),
    Success: row.success,
    ResultCode: row.success ? "200" : "500",
    ItemCount: weight,
  };
}

function toClassic(row: Row, operationId: string, weight: number): object {
  const { id, name, success, type, target } = row;
  const item = {
    id,
    name,
    success,
    count: weight,
    durationMetric: { value: Math.round((row.end - row.start) * 10_000) },
  };
  const code = success ? 200 : 500;
  return {
    ...(row.isRequest
      ? { request: [{ ...item, responseCode: code }] }
      : { remoteDependency: [{ ...item, type, target, resultCode: String(code) }] }),
    context: {
      data: { eventTime: isoTime(Math.floor(row.start)) },
      device: { roleName: row.role },
      operation: { id: operationId, parentId: row.parentId },
    },
  };
}
