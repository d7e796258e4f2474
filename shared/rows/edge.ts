// Names the sites of edge services: Azure services, such as gateways, that log a request which the server behind them
// may log too. Formats use it to name a site, and outputs to warn that totals may count a request twice.

const EDGE_SERVICES = ["Front Door", "Application Gateway", "API Management", "Storage"] as const;

export type EdgeService = (typeof EDGE_SERVICES)[number];

/**
 * Returns the site name for a resource of an edge service, such as `shop (Front Door)`. The name includes the service,
 * since a gateway is often named like the site behind it.
 */
export const edgeSiteOf = (service: EdgeService, resource: string | undefined): string =>
  resource === undefined ? `(${service})` : `${resource.toLowerCase()} (${service})`;

/** Returns a warning if totals over these sites may count a request twice, and otherwise undefined. */
export function doubleCountingIn(sites: readonly string[]): string | undefined {
  const services = new Set(sites.map((site) => EDGE_SERVICES.find((service) => site.endsWith(`(${service})`))));
  if (services.size < 2) return undefined;
  const names = [
    ...EDGE_SERVICES.filter((service) => services.has(service)),
    ...(services.has(undefined) ? ["web servers"] : []),
  ];
  return `These logs come from the edge and from the origin (${names.join(", ")}), and a request counts at each that it passed. Compare sites, not the total.`;
}
