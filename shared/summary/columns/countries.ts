// Finds the two-letter ISO 3166 code of a request's country, either from a code or name in the log, or by looking up
// the client's IP address in a database that the user supplies. table-columns.ts derives the column `country` with it.
import { createHash } from "node:crypto";
import { isIP } from "node:net";
import { Reader } from "mmdb-lib";
import { asBuffer } from "../../base/bytes.js";

/** A loaded database of IP addresses and their countries. */
export interface GeoDatabase {
  /**
   * The SHA-256 of the file. Ingest compares it when a log has grown, so that the log's old and new rows never get
   * their countries from different databases.
   */
  readonly checksum: string;
  /** Returns the country code of an IP address, or undefined if the address is invalid or not listed. */
  readonly countryOf: (address: string) => string | undefined;
}

/** A record of the database. MaxMind and DB-IP use `country.iso_code`; ip-location-db and IPinfo, a top-level code. */
interface GeoRecord {
  readonly country?: string | { readonly iso_code?: string };
  readonly country_code?: string;
}

/**
 * Opens a database in MaxMind's format (.mmdb) from its bytes.
 * @param label The name of the file in error messages.
 * @throws if the bytes are not such a database, or if it is of a type that has no countries.
 */
export function loadGeoDatabase(bytes: Uint8Array, label: string): GeoDatabase {
  const unusable = (cause?: unknown): Error =>
    new Error(`${label} is not a database in MaxMind's format (.mmdb), or it is damaged.`, { cause });
  let reader: Reader<never>;
  try {
    reader = new Reader(asBuffer(bytes));
  } catch (cause) {
    throw unusable(cause);
  }
  const { searchTreeSize, ipVersion, databaseType } = reader.metadata;
  // In a sound file, sixteen zero bytes separate the search tree from the records.
  const separator = bytes.subarray(searchTreeSize, searchTreeSize + 16);
  if (separator.length < 16 || separator.some(Boolean)) throw unusable();
  if (/\b(ASN|ISP|Anonymous|Domain|Connection)\b/i.test(databaseType) && !/country|city|location/i.test(databaseType)) {
    throw new Error(`${label} is a ${databaseType} database, which has no countries.`);
  }

  function countryOf(logged: string): string | undefined {
    // Remove the prefix of an IPv4-mapped address, an IPv6 zone, and the port after an IPv4 address.
    const address = logged.replace(/^::ffff:(?=\d+\.)|%.*|(?<=\.\d+):\d+$/gi, "");
    const version = isIP(address);
    if (version === 0 || version > ipVersion) return undefined;
    try {
      const { country, country_code } = (reader.get(address) ?? {}) as GeoRecord;
      const code = country_code ?? (typeof country === "string" ? country : country?.iso_code);
      return code && countryCodeOf(code);
    } catch (cause) {
      throw unusable(cause);
    }
  }
  return { checksum: createHash("sha256").update(bytes).digest("hex"), countryOf };
}

/** Country names that logs use but `Intl.DisplayNames` does not, in the form that `normalizeName` gives. */
const OTHER_NAMES = { turkey: "TR", czechrepublic: "CZ", korea: "KR", hongkongsar: "HK", macaosar: "MO" };
let codesByName: Map<string, string> | undefined;

/** Returns the country code for a code or an English name, or undefined if unknown. Logs write XX or ZZ for unknown. */
export function countryCodeOf(text: string): string | undefined {
  if (/^[a-z]{2}$/i.test(text)) return /XX|ZZ/i.test(text) ? undefined : text.toUpperCase();
  return (codesByName ??= listCountries()).get(normalizeName(text));
}

/** Builds a map from normalised English names to codes, by asking the runtime about every pair of letters. */
function listCountries(): Map<string, string> {
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  // Skip withdrawn codes such as UK and DD, which have the same name as the code that replaced them.
  const isCurrent = (code: string): boolean => new Intl.Locale("en", { region: code }).region === code && code !== "ZZ";
  const codes = letters.flatMap((first) => letters.map((second) => first + second)).filter(isCurrent);
  const byName = new Map(Object.entries(OTHER_NAMES));
  for (const style of ["long", "short"] as const) {
    const names = new Intl.DisplayNames("en", { type: "region", style, fallback: "none" });
    for (const code of codes) if (names.of(code)) byName.set(normalizeName(names.of(code)!), code);
  }
  return byName;
}

/** Reduces a name to lower-case letters, without accents or "and", so that different spellings compare equal. */
const normalizeName = (name: string): string =>
  name
    .toLowerCase()
    .normalize("NFD")
    .replace(/\bsaint\b/, "st")
    .replace(/\band\b|[^a-z]/g, "");
