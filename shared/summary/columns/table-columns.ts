// Provides the dictionary-encoded columns (see coded-column.ts) of one table: those that the log has, and those that
// are derived from them, such as the route or the kind of agent. `SegmentOutputs` makes one `TableColumns` for each
// table in a segment (a piece of a log that is parsed as one unit), which summaries and Parquet files share.
import { MINUTE_MS } from "../../base/calendar.js";
import { LIMITS } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import type { Dictionary } from "../../rows/dictionary.js";
import { maskAddresses } from "../../rows/privacy.js";
import { type ColumnName, isNumber, type TableName } from "../../rows/tables.js";
import { classifyAgent } from "./agents.js";
import { CodedColumn } from "./coded-column.js";
import { countryCodeOf, type GeoDatabase } from "./countries.js";
import { LoggedText } from "./logged-text.js";
import { routeOf } from "./routes.js";

/** The names of derived columns that exist only for grouping, and that the Parquet tables do not store. */
export type DerivedName = "earlyRoute" | "siteName" | "server" | "client" | "agent" | "agentName" | "referrerHost";

/** What derived columns may depend on besides the rows. */
export interface ColumnContext {
  /** The name of the log file or blob. */
  readonly source: string;
  /** Other paths of the log, which may name a site's folder: its name within an archive, and its path on a disk. */
  readonly otherPaths: readonly (string | undefined)[];
  readonly settings: Settings;
  readonly geoDatabase?: GeoDatabase | undefined;
}

/** Builds a derived column from other columns of the table. */
type Derivation = (columns: TableColumns, context: ColumnContext) => CodedColumn;

/** The definition of each derived column of `web_requests`. No other table has derived columns. */
const WEB_DERIVATIONS: Partial<Record<ColumnName | DerivedName, Derivation>> = {
  route: (columns) => columns.get("uri").map(routeOf),
  /** The route, but only for the first routes to appear, which include the busy ones. Later routes are missing. */
  earlyRoute(columns) {
    let seen = 0;
    return columns.get("route").map((route) => (seen++ < LIMITS.routesByHour ? route : undefined));
  },
  /**
   * The `site` column of the Parquet tables. IIS often names a site only by its log folder, such as W3SVC1, which SQL
   * queries extract from the file name in the `source` column. If the folder appears only in one of `otherPaths`,
   * queries could not find it, so it is stored as the site of the rows that have neither a site nor a host.
   */
  site(columns, { source, otherPaths }) {
    const folder = siteFolderIn(source) ? undefined : otherPaths.map(siteFolderIn).find(Boolean);
    const logged = columns.logged("site");
    return folder ? CodedColumn.firstOf(logged, columns.get("host").whereMissing(folder)) : logged;
  },
  /** The site to group by: the stored site, or else the host, or else the IIS site's folder in the log file's path. */
  siteName: (columns, { source }) =>
    CodedColumn.firstOf(columns.get("site"), columns.get("host"), CodedColumn.constant(siteFolderIn(source))),
  server: (columns) => CodedColumn.firstOf(columns.get("serverName"), columns.get("serverIp")),
  client: (columns, { settings }) =>
    settings.maskClientAddresses ? columns.get("clientIp").map(maskAddresses) : columns.get("clientIp"),
  /** The agent's kind and name with a space between, from which the next two columns are cut. */
  agent: (columns) =>
    columns.get("userAgent").map((text) => {
      const { kind, name = "" } = classifyAgent(text);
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

/** Creates the columns of one table on demand, each only once, however many results use it. */
export class TableColumns {
  readonly #columns = new Map<string, CodedColumn>();
  /** The log's text columns that have been asked for so far, directly or through a derived column. */
  readonly loggedTexts: LoggedText[] = [];
  /** The log's numeric columns that have been asked for so far. */
  readonly loggedNumbers: ColumnName[] = [];

  constructor(
    readonly table: TableName,
    private readonly context: ColumnContext,
  ) {}

  /** Returns whether a column is computed, as opposed to taken from the log as it is. */
  isDerived(name: ColumnName | DerivedName): boolean {
    return this.table === "web_requests" && name in WEB_DERIVATIONS;
  }

  /** Returns a column, derived if it has a derivation and otherwise as it was logged. */
  get(name: ColumnName | DerivedName): CodedColumn {
    if (!this.isDerived(name)) return this.logged(name as ColumnName);
    return this.#getOrCreate(`derived ${name}`, () => WEB_DERIVATIONS[name]!(this, this.context));
  }

  /** Returns a column as it was logged, even if a derived one has the same name. */
  logged(name: ColumnName): CodedColumn {
    return this.#getOrCreate(name, () => {
      if (isNumber(this.table, name)) {
        this.loggedNumbers.push(name);
        return CodedColumn.ofNumbers(name);
      }
      this.loggedTexts.push(new LoggedText(name));
      return CodedColumn.ofText(this.loggedTexts.at(-1)!);
    });
  }

  /** Returns a logged column if something has already asked for it, and otherwise undefined. */
  ifCoded(name: ColumnName): CodedColumn | undefined {
    return this.#columns.get(name);
  }

  /** Returns the column with each row's time since midnight, in whole periods of this many minutes. */
  periods(minutes: number): CodedColumn {
    return this.#getOrCreate(`${minutes} minutes`, () => CodedColumn.ofPeriods(minutes * MINUTE_MS));
  }

  /**
   * Returns the dictionaries of the log's text columns, for estimating memory use. The URIs are listed twice, to
   * account for the routes, which may be as many.
   */
  dictionaries(): Dictionary[] {
    return [...this.loggedTexts, this.#columns.get("uri") ?? []].flat().map(({ texts }) => texts);
  }

  /** Returns the distinct values seen so far in the columns that may hold a URL, to be checked for secrets. */
  urls(): Dictionary[] {
    return ["uri", "referrer", "name"].flatMap((name) => this.#columns.get(name)?.texts ?? []);
  }

  #getOrCreate(key: string, create: () => CodedColumn): CodedColumn {
    if (!this.#columns.has(key)) this.#columns.set(key, create());
    return this.#columns.get(key)!;
  }
}

/** Returns the IIS site's folder in a path, such as W3SVC1. By default, IIS names the site nowhere else. */
const siteFolderIn = (path = ""): string | undefined => /(?:^|[/\\])(W3SVC\d+)[/\\]/i.exec(path)?.[1]!.toUpperCase();

/** Returns the host of an absolute URL in lower case, without credentials or port, or undefined for any other text. */
const hostOf = (url: string): string | undefined =>
  /^[a-z][\w+.-]*:\/\/(?:[^/?#]*@)?(\[[\da-f:.]+\]|[^/?#:;&=\s]+)/i.exec(url)?.[1]!.toLowerCase();
