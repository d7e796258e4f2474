// One incident often shows in several ways: a flood slows the site, and failures bring retries.
import { commonLabels, type Incident, type RuleName } from "./incident.js";
import { hasLabels, HOUR, hullOf, lengthOf, overlapOf } from "./period.js";

export interface Story {
  readonly incident: Incident;
  readonly echoes: Incident[];
}

/** From the likeliest to be the cause of the others. A silence comes before all but a flood. */
const ORDER: readonly RuleName[] = ["flood", "errors", "traffic-drop", "traffic-surge", "latency", "new-exception"];

const NEARLY = HOUR / 4;

const isSilence = ({ rule, totals }: Incident): boolean =>
  rule === "traffic-drop" && totals.observed < totals.expected / 10;

const rankOf = (incident: Incident): number => (isSilence(incident) ? 0.5 : ORDER.indexOf(incident.rule));

export function storiesOf(incidents: readonly Incident[]): Story[] {
  const stories: Story[] = [];
  for (const incident of incidents.toSorted((a, b) => rankOf(a) - rankOf(b) || a.from - b.from)) {
    const story = stories.find((other) => isEchoOf(incident, other.incident));
    if (story) story.echoes.push(incident);
    else stories.push({ incident, echoes: [] });
  }
  return stories;
}

function isEchoOf(echo: Incident, source: Incident): boolean {
  if (echo.data !== source.data || echo.rule === source.rule || !mayTouch(echo, source)) return false;
  const startsWithIt = Math.abs(echo.from - source.from) <= NEARLY;
  // An exception can be too rare to show at once.
  if (echo.rule === "new-exception")
    return startsWithIt || (echo.from > source.from && overlapOf(echo, source) >= lengthOf(source) / 2);
  if (lengthOf(echo) > 2 * lengthOf(source) + HOUR / 2) return false;
  const isAlongside = overlapOf(echo, source) >= lengthOf(hullOf(echo, source)) / 2;
  const isShort = lengthOf(source) <= 6 * HOUR;
  // Caches are cold, and clients catch up. Failures that go on as long as the silence did are an incident of their own.
  const isAftermath = Math.abs(echo.from - source.to) <= NEARLY && (echo.rule !== "errors" || lengthOf(echo) <= NEARLY);
  const isPrelude = isSilence(source) && Math.abs(echo.to - source.from) <= 1 && lengthOf(echo) <= NEARLY;
  return isAlongside || isAftermath || isPrelude || (isShort && overlapOf(echo, source) >= 0.7 * lengthOf(echo));
}

/** Load reaches all of a site, whereas a failing route has nothing to do with another. */
function mayTouch(echo: Incident, source: Incident): boolean {
  const [a, b] = [echo.implied, source.implied];
  if (source.rule === "errors" || source.rule === "latency") {
    const areNested = hasLabels(a, commonLabels(source.scope)) || hasLabels(b, commonLabels(echo.scope));
    return echo.rule === "new-exception" || areNested;
  }
  return (["site", "role"] as const).every((key) => !a[key] || !b[key] || a[key] === b[key]);
}
