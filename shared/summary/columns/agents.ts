// Classifies a User-Agent header as a browser, crawler, monitor or tool, and names it. table-columns.ts derives the
// agent columns with it. The library isbot says whether the agent is automated, and Bowser names the browser.
import Bowser from "bowser";
import { isbot } from "isbot";

/** The kind of program behind a User-Agent header, and its name without a version. */
export interface Agent {
  readonly kind: "browser" | "crawler" | "monitor" | "tool" | "unknown";
  readonly name?: string | undefined;
}

/** Only this many characters are read. No real header is longer, and a crafted one must not keep the patterns busy. */
const LONGEST_READ = 500;
const LONGEST_NAME = 40;

/** Matches the names of uptime checks and health probes. */
const MONITOR =
  /monitor|uptime|health|probe|synthetic|always ?on|warmup|readyforrequest|load balancer|appinsights|pingdom|statuscake|site24x7|newrelic|datadog|zabbix|nagios|check_http|icinga|prtg|prometheus|blackbox|googlehc/i;
/** Matches the names of crawlers and link previewers. "Cubot" is a make of phone. */
const CRAWLER =
  /(?<!cu)bot(?![a-z])|crawl|spider|slurp|archiver|preview|fetcher|externalhit|externalagent|mediapartners|googleother|inspectiontool|-user\b|feed/i;
/** Matches a link or an email address, which crawlers give so that site owners can read about them. */
const CONTACT = /https?:\/\/|www\.|\w@\w/i;
/** Matches the words that nearly every agent includes in order to be served like a browser, and which identify none. */
const GENERIC_TOKEN =
  /^(?:mozilla|compatible|applewebkit|khtml|like gecko|gecko|chrome|safari|firefox|version|mobile|msie|trident|windows(?: nt)?|win\d+|wow64|x11|x64|linux|ubuntu|macintosh|intel mac|android|iphone|cpu|rv|u|[a-z]{2}(?:-[a-z]{2})?)(?: |$)/i;
const BROWSERS = new Set(Object.values(Bowser.BROWSER_MAP));

const MAX_CACHED_AGENTS = 5000;

/** Wraps `work` with a cache of its results, which is emptied whenever it is full. */
function memoize(work: (text: string) => Agent): (text: string) => Agent {
  const known = new Map<string, Agent>();
  return (text) => {
    if (known.has(text)) return known.get(text)!;
    if (known.size === MAX_CACHED_AGENTS) known.clear();
    // Concatenating forces a copy. V8 stores a substring as a pointer into its parent string, so caching `text` itself
    // could keep a large piece of the log in memory.
    const copy = ` ${text}`.slice(1);
    return known.set(copy, work(copy)).get(copy)!;
  };
}

const classifyNormalized = memoize(classify);

/**
 * Classifies a header as it was logged. Headers differ mostly in their version numbers, so those of several digits are
 * all replaced by 10, and the libraries run once for all the headers that then look alike.
 */
const classifyLogged = memoize((text) =>
  // CloudFront escapes spaces, once or twice.
  classifyNormalized(text.replace(/%(?:25)?20/g, " ").replace(/(?<mark>[/.])\d\d+/g, "$<mark>10")),
);

/** Returns the kind and the name of the program that sent a User-Agent header. */
export const classifyAgent = (userAgent: string): Agent => classifyLogged(userAgent.slice(0, LONGEST_READ));

function classify(text: string): Agent {
  const names = namesIn(text);
  const monitor = names.find((name) => MONITOR.test(name));
  if (monitor) return { kind: "monitor", name: monitor };

  const distinctive = names.filter((name) => !GENERIC_TOKEN.test(name));
  if (isbot(text)) {
    const crawler = names.find((name) => CRAWLER.test(name));
    if (crawler || CONTACT.test(text)) return { kind: "crawler", name: crawler ?? distinctive[0] };
    const name = distinctive.find((candidate) => isbot(`${candidate}/1.0`)) ?? distinctive[0];
    return { kind: name ? "tool" : "unknown", name };
  }
  const browser = Bowser.getParser(text, true).getBrowserName();
  return BROWSERS.has(browser) ? { kind: "browser", name: browser } : { kind: "unknown", name: distinctive[0] };
}

/** Returns the product names in a User-Agent header, without versions, links and email addresses. */
function namesIn(text: string): string[] {
  const withoutContacts = text.replace(/\+?(?:https?:\/\/|www\.)[^\s;)]*|[^\s;(]*@[^\s;)]*/gi, ";");
  // Punctuation separates the products, and so does a version such as "/1.2" or " v3".
  const parts = withoutContacts.split(/[;(),]|[/:=]\S*|\sv?\d[\w.]*/i);
  return parts.flatMap((part) => {
    const words = /^\s*(\d*[a-z][\w .!-]*)/i.exec(part)?.[1] ?? "";
    // A version may also be attached to the name, as in "Tool-1.2".
    const name = words.replace(/[-_]?v?\d+\.\d.*|[ .-]+$/, "").trim();
    return name ? [name.slice(0, LONGEST_NAME)] : [];
  });
}
