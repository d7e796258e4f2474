// Turns generated requests into the telemetry that Application Insights would record for them. classic-export.ts and
// diagnostic-export.ts write it in the two export layouts.
import type { Random } from "./random.js";
import type { Dependency, Failure, Request } from "./site.js";

interface Call {
  readonly durationMs: number;
  readonly success: boolean;
}

type Detail =
  | (Call & { readonly kind: "request"; readonly url: string; readonly status: number })
  | (Call & Dependency & { readonly kind: "dependency" })
  | (NonNullable<Failure["exception"]> & { readonly kind: "exception" })
  | { readonly kind: "trace"; readonly message: string };

/** One telemetry record: a request, or a dependency call, exception or trace that belongs to one. */
export type Item = Detail & {
  readonly id: string;
  readonly time: string;
  readonly weight: number;
  readonly operation: { readonly id: string; readonly name: string };
  readonly request: Request;
};

/**
 * Yields the telemetry of a sample of the requests. Requests for static files have none.
 * @param weight The sampling interval: one request in this many is kept, and stands for them all.
 */
export function* telemetryOf(requests: Iterable<Request>, weight: number, random: Random): Iterable<Item> {
  let operations = 0;
  for (const request of requests) {
    if (!request.route.action || operations++ % weight !== 0) continue;
    const operation = { id: random.hex(32), name: `${request.method} ${request.route.action}` };
    const shared = { time: new Date(request.time).toISOString(), weight, operation, request };
    for (const detail of detailsOf(request, random)) yield { ...detail, ...shared, id: random.hex(16) };
  }
}

function detailsOf({ site, route, path, query, status, durationMs, failure }: Request, random: Random): Detail[] {
  const success = status < 400;
  const url = `https://${site.host}${path}${query ? `?${query}` : ""}`;
  const details: Detail[] = [{ kind: "request", url, status, success, durationMs }];
  if (route.calls) details.push({ kind: "dependency", ...route.calls, success, durationMs: durationMs * 0.8 });
  if (failure?.exception) details.push({ kind: "exception", ...failure.exception });
  if (success && route.trace) details.push({ kind: "trace", message: route.trace(random) });
  return details;
}
