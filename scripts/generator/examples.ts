// Generates the logs in examples/, for scripts/make-examples.ts: three days of an invented shop's IIS logs and
// telemetry, and the server farm of farm.ts. services.ts generates examples/services.
import { DAY_MS } from "../../shared/base/calendar.js";
import { classicPath, classicRecord } from "./classic-export.js";
import { diagnosticPath, diagnosticRecord } from "./diagnostic-export.js";
import { farmFiles, farmSundayFiles } from "./farm.js";
import { Random } from "./random.js";
import { OUTAGE, SHOP } from "./shop.js";
import { telemetryOf } from "./telemetry.js";
import { requestsOf } from "./traffic.js";
import { w3cFields, w3cHeader, w3cLine } from "./w3c.js";

const DAYS = ["2024-02-27", "2024-02-28", "2024-02-29"];
/** The number of requests that each request in the telemetry stands for. */
const SAMPLING_WEIGHT = 14;
const FIELDS = w3cFields(
  "date time cs-method cs-uri-stem cs-uri-query c-ip cs(User-Agent) sc-status sc-substatus sc-bytes time-taken",
);

/** The Park-Miller generator. The figures that docs and tests give for the examples depend on its exact sequence. */
class ExamplesRandom extends Random {
  #state = 20240229;

  override next(): number {
    this.#state = (this.#state * 48271) % 2147483647;
    return this.#state / 2147483647;
  }
}

/** Returns the text of each file in iis/, app-insights/ and farm/, by its path under examples/. */
export function exampleFiles(): Map<string, string> {
  const files = new Map([...farmSundayFiles(), ...farmFiles()]);
  const append = (path: string, text: string): unknown => files.set(path, (files.get(path) ?? "") + text);
  const random = new ExamplesRandom(0);
  for (const date of DAYS) {
    const requests = [...requestsOf(SHOP, Date.parse(date), Date.parse(date) + DAY_MS, random)];
    const log = `iis/u_ex${date.slice(2).replaceAll("-", "")}.log`;
    for (const [index, request] of requests.entries()) {
      // IIS writes a header when it starts: at the top of the file, and at the restart that ends the outage.
      const hasStarted = index === 0 || (OUTAGE.isOn(requests[index - 1]!.time) && !OUTAGE.isOn(request.time));
      append(log, (hasStarted ? w3cHeader(FIELDS, request.time) : "") + w3cLine(request, FIELDS));
    }
    // The shop moves from continuous export to diagnostic settings after the first day, so nothing is counted twice.
    const [pathOf, recordOf] = date === DAYS[0] ? [classicPath, classicRecord] : [diagnosticPath, diagnosticRecord];
    for (const item of [...telemetryOf(requests, SAMPLING_WEIGHT, random)]) {
      append(pathOf(item.kind, date), `${JSON.stringify(recordOf(item, random))}\n`);
    }
  }
  return files;
}
