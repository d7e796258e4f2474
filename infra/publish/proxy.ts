// Node's own `fetch` ignores the proxy variables, which Pulumi and the Azure CLI obey.

/** The proxy that HTTPS_PROXY names, unless NO_PROXY lists the host or a domain above it. */
export function proxyFor(host: string, env = process.env): URL | undefined {
  const proxy = env.HTTPS_PROXY || env.https_proxy;
  const { hostname, port } = new URL(`https://${host}`);
  const exceptions = (env.NO_PROXY || env.no_proxy || "").toLowerCase().match(/[^,\s]+/g) ?? [];
  const isExcepted = exceptions.some((entry) => {
    const ending = `.${entry.replace(/^\*?\./, "")}`;
    return entry === "*" || `.${hostname}`.endsWith(ending) || `.${hostname}:${port || 443}`.endsWith(ending);
  });
  if (!proxy || isExcepted) return undefined;

  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  if (/^https?:/i.test(url) && URL.canParse(url)) return new URL(url);
  // Without the value, which may hold a password.
  throw new Error("HTTPS_PROXY must be the URL of an HTTP proxy, such as http://proxy.example.com:8080.");
}

export async function fetchThrough(proxy: URL | undefined): Promise<typeof fetch> {
  if (!proxy) return fetch;
  // Loaded only when needed, since it replaces the connection pool of the whole program's `fetch`.
  const undici = await import("undici");
  const dispatcher = new undici.ProxyAgent(proxy.href);
  // Its types are a copy of Node's, of another version.
  const proxied = undici.fetch as unknown as (url: unknown, init: object) => Promise<Response>;
  return (url, init) => proxied(url, { ...init, dispatcher });
}
