// Services that log a request on its way, beside the server that answers it.

const EDGE_SERVICES = ["Front Door", "Application Gateway", "API Management", "Storage"] as const;

export type EdgeService = (typeof EDGE_SERVICES)[number];

/** The service is part of the site's name, since a gateway is often named like the site behind it. */
export const edgeSiteOf = (service: EdgeService, resource: string | undefined): string =>
  resource === undefined ? `(${service})` : `${resource.toLowerCase()} (${service})`;

/** What to tell the reader of totals over these sites, if one request may be in them twice. */
export function doubleCountingIn(sites: readonly string[]): string | undefined {
  const services = new Set(sites.map((site) => EDGE_SERVICES.find((service) => site.endsWith(`(${service})`))));
  if (services.size < 2) return undefined;
  const names = [
    ...EDGE_SERVICES.filter((service) => services.has(service)),
    ...(services.has(undefined) ? ["web servers"] : []),
  ];
  return `These logs come from the edge and from the origin (${names.join(", ")}), and a request counts at each that it passed. Compare sites, not the total.`;
}
