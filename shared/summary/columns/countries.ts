// Countries as ISO 3166 codes: from what a log says, or from the user's own database of addresses.
import { createHash } from "node:crypto";
import { isIP } from "node:net";
import { Reader } from "mmdb-lib";
import { asBuffer } from "../../base/bytes.js";

export interface GeoDatabase {
  /** Changes when the file does, so that no source mixes the countries of two versions. */
  readonly checksum: string;
  readonly countryOf: (address: string) => string | undefined;
}

/** MaxMind and DB-IP have `country.iso_code`; ip-location-db and IPinfo have a code at the top. */
interface GeoRecord {
  readonly country?: string | { readonly iso_code?: string };
  readonly country_code?: string;
}

/** @throws if the bytes are not an .mmdb file. */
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
  // Sixteen zeros part the tree from the records.
  const separator = bytes.subarray(searchTreeSize, searchTreeSize + 16);
  if (separator.length < 16 || separator.some(Boolean)) throw unusable();
  if (/\b(ASN|ISP|Anonymous|Domain|Connection)\b/i.test(databaseType) && !/country|city|location/i.test(databaseType)) {
    throw new Error(`${label} is a ${databaseType} database, which has no countries.`);
  }

  function countryOf(logged: string): string | undefined {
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

/** Names in logs that differ from the runtime's own. */
const OTHER_NAMES = { turkey: "TR", czechrepublic: "CZ", korea: "KR", hongkongsar: "HK", macaosar: "MO" };
let codesByName: Map<string, string> | undefined;

/** From a code or an English name. XX and ZZ are how logs say that they do not know. */
export function countryCodeOf(text: string): string | undefined {
  if (/^[a-z]{2}$/i.test(text)) return /XX|ZZ/i.test(text) ? undefined : text.toUpperCase();
  return (codesByName ??= listCountries()).get(simplified(text));
}

function listCountries(): Map<string, string> {
  const letters = [..."ABCDEFGHIJKLMNOPQRSTUVWXYZ"];
  // A withdrawn code, such as UK or DD, has the name of the one that replaced it.
  const isCurrent = (code: string): boolean => new Intl.Locale("en", { region: code }).region === code && code !== "ZZ";
  const codes = letters.flatMap((first) => letters.map((second) => first + second)).filter(isCurrent);
  const byName = new Map(Object.entries(OTHER_NAMES));
  for (const style of ["long", "short"] as const) {
    const names = new Intl.DisplayNames("en", { type: "region", style, fallback: "none" });
    for (const code of codes) if (names.of(code)) byName.set(simplified(names.of(code)!), code);
  }
  return byName;
}

const simplified = (name: string): string =>
  name
    .toLowerCase()
    .normalize("NFD")
    .replace(/\bsaint\b/, "st")
    .replace(/\band\b|[^a-z]/g, "");
