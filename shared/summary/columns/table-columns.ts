// The columns that results are made from: those of the log, and those that follow from them.
import { MINUTE_MS } from "../../base/calendar.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { maskAddresses } from "../../rows/privacy.js";
import { type ColumnName, isNumber, type TableName } from "../../rows/tables.js";
import { agentOf } from "./agents.js";
import { CodedColumn } from "./coded-column.js";
import { countryCodeOf, type GeoDatabase } from "./countries.js";
import { LoggedText } from "./logged-text.js";
import { routeOf } from "./routes.js";

/** Values that rows are grouped by, and that the tables do not store. */
export type DerivedName = "earlyRoute" | "siteName" | "server" | "client" | "agent" | "agentName" | "referrerHost";

export interface ColumnContext {
  readonly source: string;
  /** What the source's name does not show: the name within an archive, and the path on a disk. */
  readonly otherPaths: readonly (string | undefined)[];
  readonly settings: Settings;
  readonly geoDatabase?: GeoDatabase | undefined;
}

type Derivation = (columns: TableColumns, context: ColumnContext) => CodedColumn;

const WEB_DERIVATIONS: Partial<Record<ColumnName | DerivedName, Derivation>> = {
  route: (columns) => columns.get("uri").map(routeOf),
  /** The first routes to appear, among which are the busy ones. Later ones are missing. */
  earlyRoute(columns) {
    let seen = 0;
    return columns.get("route").map((route) => (seen++ < LIMITS.routesByHour ? route : undefined));
  },
  /** SQL finds a site's folder in `source`. One that it cannot see there is stored, in the rows that need it. */
  site(columns, { source, otherPaths }) {
    const folder = siteFolderIn(source) ? undefined : otherPaths.map(siteFolderIn).find(Boolean);
    const logged = columns.logged("site");
    return folder ? CodedColumn.firstOf(logged, columns.get("host").whereMissing(folder)) : logged;
  },
  siteName: (columns, { source }) =>
    CodedColumn.firstOf(columns.get("site"), columns.get("host"), CodedColumn.constant(siteFolderIn(source))),
  server: (columns) => CodedColumn.firstOf(columns.get("serverName"), columns.get("serverIp")),
  client: (columns, { settings }) =>
    settings.maskClientAddresses ? columns.get("clientIp").map(maskAddresses) : columns.get("clientIp"),
  /** Its kind, a space and its name. */
  agent: (columns) =>
    columns.get("userAgent").map((text) => {
      const { kind, name = "" } = agentOf(text);
      return `${kind} ${name}`;
    }),
  agentKind: (columns) => columns.get("agent").map((agent) => agent.slice(0, agent.indexOf(" "))),
  agentName: (columns) => columns.get("agent").map((agent) => agent.slice(agent.indexOf(" ") + 1)),
  referrerHost(columns, { settings }) {
    const hosts = columns.get("referrer").map(hostOf);
    return settings.maskClientAddresses ? hosts.map(maskAddresses) : hosts;
  },
  country(columns, { geoDatabase }) {
    const logged = columns.logged("country").map(countryCodeOf);
    return geoDatabase ? CodedColumn.firstOf(logged, columns.get("clientIp").map(geoDatabase.countryOf)) : logged;
  },
};

/** The coded columns of one table, in one segment. Each is made once, however many results use it. */
export class TableColumns {
  readonly #columns = new Map<string, CodedColumn>();
  /** The log's own columns that the coded ones are made from. */
  readonly loggedTexts: LoggedText[] = [];
  readonly loggedNumbers: ColumnName[] = [];

  constructor(
    readonly table: TableName,
    private readonly context: ColumnContext,
  ) {}

  isDerived(name: ColumnName | DerivedName): boolean {
    return this.table === "web_requests" && name in WEB_DERIVATIONS;
  }

  get(name: ColumnName | DerivedName): CodedColumn {
    if (!this.isDerived(name)) return this.logged(name as ColumnName);
    return this.#once(`derived ${name}`, () => WEB_DERIVATIONS[name]!(this, this.context));
  }

  logged(name: ColumnName): CodedColumn {
    return this.#once(name, () => {
      if (isNumber(this.table, name)) {
        this.loggedNumbers.push(name);
        return CodedColumn.ofNumbers(name);
      }
      this.loggedTexts.push(new LoggedText(name));
      return CodedColumn.ofText(this.loggedTexts.at(-1)!);
    });
  }

  /** Nothing unless some result groups by it. */
  ifCoded(name: ColumnName): CodedColumn | undefined {
    return this.#columns.get(name);
  }

  /** The period of its day that each row is in, counted from 0. */
  periods(minutes: number): CodedColumn {
    return this.#once(`${minutes} minutes`, () => CodedColumn.ofPeriods(minutes * MINUTE_MS));
  }

  /** Those of the log's own columns. The URIs come twice, since there may be as many routes. */
  dictionaries(): Dictionary[] {
    return [...this.loggedTexts, this.#columns.get("uri") ?? []].flat().map(({ texts }) => texts);
  }

  /** The distinct values of the columns that may hold a URL, as far as they have been coded. */
  urls(): Dictionary[] {
    return ["uri", "referrer", "name"].flatMap((name) => this.#columns.get(name)?.texts ?? []);
  }

  #once(key: string, create: () => CodedColumn): CodedColumn {
    if (!this.#columns.has(key)) this.#columns.set(key, create());
    return this.#columns.get(key)!;
  }
}

/** By default IIS names a site only in the folder of its logs. */
const siteFolderIn = (path = ""): string | undefined => /(?:^|[/\\])(W3SVC\d+)[/\\]/i.exec(path)?.[1]!.toUpperCase();

const hostOf = (url: string): string | undefined =>
  /^[a-z][\w+.-]*:\/\/(?:[^/?#]*@)?(\[[\da-f:.]+\]|[^/?#:;&=\s]+)/i.exec(url)?.[1]!.toLowerCase();
