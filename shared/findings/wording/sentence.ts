// A finding in one sentence. It never names a client.
import type { Incident } from "../incident.js";
import { KEYS, type Labels, lengthOf } from "../period.js";
import { figureOf } from "../search/record.js";
import { amount, counted, duration, listOf, percent, timeSpan } from "./words.js";

/** The values that the scope gives a key, if every part of it has one. */
function namesOf({ scope }: Incident, key: keyof Labels): string[] {
  return scope.every((labels) => labels[key]) ? [...new Set(scope.map((labels) => labels[key]!))] : [];
}

export function sentenceOf(incident: Incident, ongoing: boolean): string {
  const { rule, totals, data } = incident;
  const { application, machine, action } = KEYS[data];
  const phrase = (before: string, key: keyof Labels): string =>
    namesOf(incident, key).length > 0 ? `${before}${listOf(namesOf(incident, key))}` : "";
  const within = phrase(` in ${application} `, application) + phrase(" in version ", "version");
  const where = phrase(" on ", machine) + within;
  const time = `for ${timeSpan(lengthOf(incident))}`;
  const observed = figureOf(rule, totals.observed, totals.count);
  const expected = figureOf(rule, totals.expected, totals.count);

  const actions = namesOf(incident, action);
  const subject = listOf(actions) || "Requests";
  const isOne = actions.length === 1;
  const has = isOne ? "has" : "have";
  const aMinute = `${amount(observed)} requests a minute, against ${amount(expected)} as a rule`;

  switch (rule) {
    case "errors": {
      const verb = ongoing ? `${has} been failing` : "failed";
      const whose = isOne ? "its requests" : actions.length > 0 ? "their requests" : where ? "them" : "all";
      return `${subject} ${verb}${where} ${time}: ${percent(observed)} of ${whose}, against ${percent(expected)} as a rule`;
    }
    case "latency": {
      const verb = ongoing ? `${has} been` : isOne ? "was" : "were";
      return `${subject} ${verb} slow${where} ${time}: typically ${duration(observed)}, against ${duration(expected)} as a rule`;
    }
    case "traffic-drop": {
      if (observed > expected / 10) return `Traffic ${ongoing ? "has been" : "was"} low${where} ${time}: ${aMinute}`;
      const machines = namesOf(incident, machine);
      const verb = ongoing ? `${machines.length > 1 ? "have" : "has"} been` : "went";
      const figures =
        observed < 1
          ? `${observed === 0 ? "no requests" : counted(totals.observed, "request")}, against ${amount(expected)} a minute as a rule`
          : aMinute;
      return `${listOf(machines) || "The log"}${within} ${verb} ${observed === 0 ? "" : "almost "}silent ${time}: ${figures}`;
    }
    case "traffic-surge":
      return `Traffic ${ongoing ? "has been" : "was"} high${where} ${time}: ${aMinute}`;
    case "flood":
      return `One client ${ongoing ? "has sent" : "sent"} ${counted(totals.observed, "request")} in ${timeSpan(lengthOf(incident))}: ${amount(observed)} a minute`;
    case "new-exception": {
      const news = incident.scope[0]!.message === undefined ? "is new" : "has a new message";
      return `${incident.scope[0]!.exception} ${news}: thrown ${counted(totals.observed, "time")} in ${timeSpan(lengthOf(incident))}`;
    }
  }
}
