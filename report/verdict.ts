// The sentence at the top: did the site fail, and when?
import { MINUTES_PER_DAY, type LogKind } from "../shared/outputs/report/payload.js";
import { button, h } from "./dom.js";
import { count, date, minuteOfDay, percent, plural } from "./format.js";
import { sum, type DatedTraffic, type View } from "./view.js";

/** From this share of faults, a period with no burst is still not called healthy. */
const WORRYING_SHARE = 0.01;

export function verdict(view: View, kind: LogKind, days: readonly DatedTraffic[]): HTMLElement {
  const what = kind === "web" ? "server errors" : "failed requests";
  const bursts = days.flatMap(({ day, bursts }) =>
    bursts.map(([from, to, requests, faults]) => ({ day, from, to, requests, faults })),
  );
  const latest = bursts.sort((a, b) => (a.day - b.day) * MINUTES_PER_DAY + a.from - b.from).at(-1);
  if (!latest) {
    const [requests, faults] = [sum(days, (day) => day.counts[0]), sum(days, (day) => day.counts[2])];
    if (faults === 0) return banner("better", `No ${what}.`, `None in ${plural(requests, "request")}.`);
    const share = faults / requests;
    const detail = `${count(faults)} of ${plural(requests, "request")}, with no burst.`;
    return banner(share >= WORRYING_SHARE ? "doubtful" : "better", `${percent(share)} ${what}.`, detail);
  }
  const { day, from, to, requests, faults } = latest;
  const element = banner(
    day === days.at(-1)!.day ? "worse" : "doubtful",
    `A burst of ${what} on ${date(day)}, ${minuteOfDay(from)}–${minuteOfDay(to)} UTC.`,
    `${count(faults)} of ${count(requests)} requests failed (${percent(faults / requests)}).` +
      (bursts.length > 1
        ? ` ${plural(bursts.length - 1, "earlier burst is", "earlier bursts are")} marked below.`
        : ""),
  );
  if (view.days.length > 1) element.append(button("Show that day", () => view.choose({ from: day, to: day })));
  return element;
}

function banner(mood: string, lead: string, detail: string): HTMLElement {
  return h(`div.verdict.wide.${mood}`, {}, h("p", {}, h("strong", {}, lead), " ", detail));
}
