// A custom format, for a gateway that writes:
//
//   gateway-log v2
//   2026-03-14T09:00:00Z|GET|/orders/17?expand=lines|200|0.084|192.0.2.10|backend=orders-1|ok
import { defineFormat } from "logsluice";

const HEADER = "gateway-log v2";

export default defineFormat({
  name: "gateway",

  detect: (lines) => lines[0] === HEADER,

  parse(line) {
    if (line === HEADER) return undefined;
    const values = line.split("|");
    if (values.length !== 8) throw new Error(`expected 8 values, found ${values.length}`);
    const [time = "", method, uri, status, seconds, clientIp, backend, outcome] = values;
    return {
      time,
      method,
      uri,
      status: Number(status),
      durationMs: Math.round(Number(seconds) * 1000),
      clientIp,
      extra: { backend: backend?.replace("backend=", ""), outcome },
    };
  },

  // This gateway answers 200 from its cache when a backend times out.
  isError: (request) => (request.status ?? 0) >= 400 || request.extra?.outcome === "timeout",
});
