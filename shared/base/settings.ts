// The settings that say how logs are read, with their defaults and checks. The command line, the Pulumi stack and the
// library all pass theirs through `resolveSettings`.
import * as z from "zod/mini";
import { parseLogFormats } from "./directive.js";
import { offsetIn } from "./time-zone.js";

/** How logs are read. A change affects only files read afterwards; `logsluice reprocess` reads the others again. */
export interface Settings {
  /** Take the client's address from `X-Forwarded-For` where a log has it. @default false */
  readonly trustForwardedFor: boolean;
  /**
   * In the Parquet tables and `clients.csv`, keep only the /24 of an IPv4 client address and the /48 of an IPv6 one.
   * @default false
   */
  readonly maskClientAddresses: boolean;
  /**
   * Store cookies in the Parquet tables.
   * @default false
   */
  readonly keepCookies: boolean;
  /**
   * Keep cookies, tokens and passwords out of every result, including the files of error lines and rejected lines. This
   * overrides `keepCookies`, and makes `maskClientAddresses` apply to every result too.
   * @default false
   */
  readonly scrub: boolean;
  /** The lowest HTTP status that is an error. @default 400 */
  readonly minErrorStatus: number;
  /** The field names for W3C logs that have no `#Fields` line, separated by spaces. */
  readonly fields?: string | undefined;
  /**
   * How to read a date such as 03/04/26 in IIS's native format. By default the file's own dates must show the order.
   */
  readonly dateOrder?: "mdy" | "dmy" | "ymd" | undefined;
  /** An nginx `log_format` or an Apache `LogFormat`, as it stands in the server's configuration, or several. */
  readonly logFormat?: string | readonly string[] | undefined;
  /** An IANA zone such as `Europe/Berlin`, for logs that give local time only. By default that is taken as UTC. */
  readonly timeZone?: string | undefined;
  /** Write the Parquet tables. @default true */
  readonly tables: boolean;
  /**
   * How to tell that two files are the same log: by their contents, or by their name. With `name`, a duplicate under
   * another name is counted twice, and when a file is overwritten, as by log rotation, its earlier rows are removed.
   */
  readonly identity: "contents" | "name";
}

const flag = (byDefault: boolean): z.ZodMiniDefault<z.ZodMiniBoolean> =>
  z._default(z.boolean("must be true or false"), byDefault);
const STATUS_RULE = "must be a whole number from 100 to 599";
const FIELDS_RULE = 'must be field names that include "date", such as "date time cs-uri-stem sc-status"';
const ZONE_RULE = 'must be an IANA zone, such as "Europe/Berlin"';

/** Returns a check that fails if `read` throws. Its message is `rule` or, by default, that of the error. */
const readableBy = <T>(read: (value: T) => unknown, rule?: string): z.core.$ZodCheck<T> =>
  z.check<T>(({ value, issues }) => {
    try {
      read(value);
    } catch (error) {
      issues.push({ code: "custom", input: value, message: rule ?? (error as Error).message });
    }
  });

const settingsSchema = z.strictObject({
  trustForwardedFor: flag(false),
  maskClientAddresses: flag(false),
  keepCookies: flag(false),
  scrub: flag(false),
  minErrorStatus: z._default(z.int(STATUS_RULE).check(z.gte(100, STATUS_RULE), z.lte(599, STATUS_RULE)), 400),
  fields: z.optional(z.string(FIELDS_RULE).check(z.regex(/(^|\s)date(-local)?(\s|$)/i, FIELDS_RULE))),
  dateOrder: z.optional(z.enum(["mdy", "dmy", "ymd"], 'must be "mdy", "dmy" or "ymd"')),
  logFormat: z.optional(
    z.union([z.string(), z.array(z.string())], "must be text, or a list of texts").check(readableBy(parseLogFormats)),
  ),
  timeZone: z.optional(z.string(ZONE_RULE).check(readableBy((zone) => offsetIn(zone, 0), ZONE_RULE))),
  tables: flag(true),
  identity: z._default(z.enum(["contents", "name"], 'must be "contents" or "name"'), "contents"),
});

export const SETTING_KEYS = Object.keys(settingsSchema.shape);

/**
 * The error for an invalid or unknown setting. `rule` is the rest of a sentence that starts with the setting's name.
 */
export class SettingError extends Error {
  override name = "SettingError";

  constructor(
    readonly key: string,
    readonly rule: string,
  ) {
    super(`The setting ${key} ${rule}.`);
  }
}

/** Checks settings and fills in the defaults. @throws SettingError for the first setting that is wrong. */
export function resolveSettings(given: unknown = {}): Settings {
  const result = settingsSchema.safeParse(given);
  if (result.success) return result.data;
  const issue = result.error.issues[0]!;
  if (issue.code !== "unrecognized_keys") throw new SettingError(issue.path.join("."), issue.message);
  throw new SettingError(issue.keys[0]!, `is not known; choose from ${SETTING_KEYS.join(", ")}`);
}
