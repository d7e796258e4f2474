// Sends the requests that publish the function app through the user's HTTPS proxy. Pulumi and the Azure CLI obey the
// proxy variables, but Node's own `fetch` ignores them.

/**
 * Returns the proxy that HTTPS_PROXY names, or undefined if there is none or NO_PROXY lists the host or a domain above
 * it.
 */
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
  // The message omits the variable's value, which may hold a password.
  throw new Error("HTTPS_PROXY must be the URL of an HTTP proxy, such as http://proxy.example.com:8080.");
}

/** Returns a `fetch` that uses the proxy, or the global `fetch` if there is no proxy. */
export async function fetchThrough(proxy: URL | undefined): Promise<typeof fetch> {
  if (!proxy) return fetch;
  // undici is loaded only when needed, since loading it replaces the connection pool of the whole program's `fetch`.
  const undici = await import("undici");
  const dispatcher = new undici.ProxyAgent(proxy.href);
  // The cast is needed because undici's types are those of another version than the copy in Node's types.
  const proxied = undici.fetch as unknown as (url: unknown, init: object) => Promise<Response>;
  return (url, init) => proxied(url, { ...init, dispatcher });
}
