// What a user agent is. isbot says whether a person is behind it, and Bowser names the browser.
import Bowser from "bowser";
import { isbot } from "isbot";

export interface Agent {
  readonly kind: "browser" | "crawler" | "monitor" | "tool" | "unknown";
  readonly name?: string | undefined;
}

/** No real agent is longer, and a made-up one must not keep the patterns busy. */
const LONGEST_READ = 500;
const LONGEST_NAME = 40;

const MONITOR =
  /monitor|uptime|health|probe|synthetic|always ?on|warmup|readyforrequest|load balancer|appinsights|pingdom|statuscake|site24x7|newrelic|datadog|zabbix|nagios|check_http|icinga|prtg|prometheus|blackbox|googlehc/i;
const CRAWLER =
  /(?<!cu)bot(?![a-z])|crawl|spider|slurp|archiver|preview|fetcher|externalhit|externalagent|mediapartners|googleother|inspectiontool|-user\b|feed/i;
/** Crawlers say where to read about them. */
const CONTACT = /https?:\/\/|www\.|\w@\w/i;
/** What nearly every agent says, in order to be served like a browser. */
const DISGUISE =
  /^(?:mozilla|compatible|applewebkit|khtml|like gecko|gecko|chrome|safari|firefox|version|mobile|msie|trident|windows(?: nt)?|win\d+|wow64|x11|x64|linux|ubuntu|macintosh|intel mac|android|iphone|cpu|rv|u|[a-z]{2}(?:-[a-z]{2})?)(?: |$)/i;
const BROWSERS = new Set(Object.values(Bowser.BROWSER_MAP));

const MOST_REMEMBERED = 5000;

function remembering(work: (text: string) => Agent): (text: string) => Agent {
  const known = new Map<string, Agent>();
  return (text) => {
    if (known.has(text)) return known.get(text)!;
    if (known.size === MOST_REMEMBERED) known.clear();
    // Joining makes a copy. A part of a longer string would keep all of that alive.
    const copy = ` ${text}`.slice(1);
    return known.set(copy, work(copy)).get(copy)!;
  };
}

const ofAnyVersion = remembering(classify);

/** Agents differ mostly in their versions, so the libraries are asked once for all that differ in nothing else. */
const ofLogged = remembering((text) =>
  // CloudFront escapes spaces, once or twice.
  ofAnyVersion(text.replace(/%(?:25)?20/g, " ").replace(/(?<mark>[/.])\d\d+/g, "$<mark>10")),
);

export const agentOf = (userAgent: string): Agent => ofLogged(userAgent.slice(0, LONGEST_READ));

function classify(text: string): Agent {
  const names = namesIn(text);
  const monitor = names.find((name) => MONITOR.test(name));
  if (monitor) return { kind: "monitor", name: monitor };

  const own = names.filter((name) => !DISGUISE.test(name));
  if (isbot(text)) {
    const crawler = names.find((name) => CRAWLER.test(name));
    if (crawler || CONTACT.test(text)) return { kind: "crawler", name: crawler ?? own[0] };
    const name = own.find((candidate) => isbot(`${candidate}/1.0`)) ?? own[0];
    return { kind: name ? "tool" : "unknown", name };
  }
  const browser = Bowser.getParser(text, true).getBrowserName();
  return BROWSERS.has(browser) ? { kind: "browser", name: browser } : { kind: "unknown", name: own[0] };
}

/** The names of the products in an agent, without versions, links and addresses. */
function namesIn(text: string): string[] {
  return text
    .replace(/\+?(?:https?:\/\/|www\.)[^\s;)]*|[^\s;(]*@[^\s;)]*/gi, ";")
    .split(/[;(),]|[/:=]\S*|\sv?\d[\w.]*/i)
    .flatMap(
      (part) =>
        /^\s*(\d*[a-z][\w .!-]*)/i
          .exec(part)?.[1]!
          .replace(/[-_]?v?\d+\.\d.*|[ .-]+$/, "")
          .trim() || [],
    )
    .map((name) => name.slice(0, LONGEST_NAME));
}
