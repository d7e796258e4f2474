// What Application Insights kept of the visits, before it is put in either export layout.
import type { Random } from "./random.js";
import { HOST, type Dependency } from "./site.js";
import type { Fault, Visit } from "./traffic.js";

/** One operation in this many is kept. */
export const SAMPLING_WEIGHT = 14;

interface Call {
  readonly durationMs: number;
  readonly success: boolean;
}

type Detail =
  | (Call & { readonly kind: "request"; readonly url: string; readonly status: number })
  | (Call & Dependency & { readonly kind: "dependency" })
  | (Fault & { readonly kind: "exception" })
  | { readonly kind: "trace"; readonly message: string };

export type Item = Detail & {
  readonly id: string;
  readonly time: string;
  readonly operation: { readonly id: string; readonly name: string };
  readonly place: Visit["place"];
};

export function sample(visits: readonly Visit[], random: Random): Item[] {
  return visits
    .filter((visit) => visit.page.action)
    .filter((_, index) => index % SAMPLING_WEIGHT === 0)
    .flatMap((visit) => {
      const operation = { id: random.hex(32), name: `${visit.method} ${visit.page.action}` };
      const shared = { time: new Date(visit.time).toISOString(), operation, place: visit.place };
      return detailsOf(visit, random).map((detail) => ({ ...detail, ...shared, id: random.hex(16) }));
    });
}

function detailsOf({ page, path, query, status, durationMs, fault }: Visit, random: Random): Detail[] {
  const success = !fault;
  const url = `https://${HOST}${path}${query ? `?${query}` : ""}`;
  const details: Detail[] = [{ kind: "request", url, status, success, durationMs }];
  if (page.calls) details.push({ kind: "dependency", ...page.calls, success, durationMs: durationMs * 0.8 });
  if (fault) details.push({ kind: "exception", ...fault });
  else if (page.path === "/checkout")
    details.push({ kind: "trace", message: `Order ${random.between(58200, 58260)} paid` });
  return details;
}
