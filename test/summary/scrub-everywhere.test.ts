// Plants secrets and addresses in each notation, quoting and place, and looks for them in all that the pipeline writes.
import { inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { maskAmongWords } from "../../shared/rows/masking.js";
import { withoutSecrets } from "../../shared/rows/scrub/secrets.js";
import { columns, jsonLines, log } from "../support/logs.js";
import { run, snapshot } from "../support/pipeline.js";
import { seeded } from "../support/random.js";
import { sql } from "../support/sql.js";

const NAMES = ["password", "Pwd", "access_token", "client_secret", "X-Api-Key", "apiKey", "DB_PASSWORD", "AccountKey"];

/**
 * Each writes a name and its secret, and a harmless value that must stay. Connection strings start differently from
 * line to line, since the NCSA reader takes one in the last field for cookies, whose words then go from nearby lines.
 */
const NOTATIONS = [
  (n, s, k) => `https://a.example/p?x=1&${n}=${s}&page=${k}`,
  (n, s, k) => `https://a.example/p#${n}=${s}&page=${k}`,
  (n, s, k) => `/cart;${n}=${s}?page=${k}`,
  (n, s, k) => `/p?user[${n}]=${s}&page=${k}`,
  (_, s, k) => `amqp://ann:${s}@queue.example/${k}`,
  (n, s, k) => `Server=${k.toLowerCase()};${n}=${s} &${s};Database=${k}`,
  (n, s, k) => `Server=${k.toLowerCase()};${n}="${s};""${s}";Database=${k}`,
  (n, s, k) => `Driver={${k.toLowerCase()}};${n}={${s};${s}};Database=${k}`,
  (n, s, k) => `update u set ${n} = N'${s}'' ${s}' where id = ${k}`,
  (n, s, k) => `${n} = ${s}, for ${k}`,
  (n, s, k) => `${n}: ${s}, id: ${k}`,
  (n, s, k) => `{'${n}': '${s} ${s}', 'id': '${k}'}`,
  (n, s, k) => `["${n}" => "${s}", "id" => "${k}"]`,
  (n, s, k) => `failed: ${JSON.stringify({ [n]: `${s}" ${s}`, id: k })}`,
  (n, s, k) => `failed: ${JSON.stringify({ [n]: { a: [s, "}"], b: s }, id: k })}`,
  (n, s, k) => JSON.stringify({ [n]: { a: [s], b: s }, id: k }),
  (n, s, k) =>
    `sent ${JSON.stringify([
      { name: n, value: s },
      { name: "id", value: k },
    ])}`,
  (n, s, k) =>
    JSON.stringify([
      { Key: n, Value: [s] },
      { Key: "id", Value: [k] },
    ]),
  (n, s, k) =>
    JSON.stringify([
      [n, s],
      ["id", k],
    ]),
  (n, s, k) => `<login ${n}="${s} ${s}" id="${k}"/>`,
  (n, s, k) => `<add key="${n}" value="${s}"/><id>${k}</id>`,
  (n, s, k) => `<w:${n} type="text">${s} ${s}</w:${n}><id>${k}</id>`,
  (n, s, k) => `<${n}><![CDATA[${s}<${s}]]></${n}><id>${k}</id>`,
  (n, s, k) => `Host: a\r\n${n}: ${s}\r\nAccept: ${k}`,
  (_, s, k) => `Authorization: Negotiate ${s}\r\nAccept: ${k}`,
  (_, s, k) => `Authorization: Digest nonce="${s}", response="${s}"\r\nAccept: ${k}`,
  (_, s, k) => `Cookie: a=${s}; b="${s}"; c=${s}\r\nAccept: ${k}`,
  (n, s, k) => `id: ${k}\n  ${n}: ${s} ${s}\n`,
  (n, s, k) => `Server=${k.toLowerCase()};${n}=${s},a=${s};Database=${k}`,
  (_, s, k) => `<input type="password" value="${s}" id="${k}">`,
  (_, s, k) => JSON.stringify({ code: `${s}0f3a9c71d2e4b5`, id: k }),
  (_, s, k) => `curl ${k} -u ann:${s}`,
  (n, s, k) => `[${n}, ${s}], [Accept, ${k}]`,
  (n, s, k) => `tool --id ${k} --${n} ${s}`,
];

/** No part of these may be left that lies outside the network: `.177`, or the group `c0de`. */
const ADDRESSES = [
  "198.51.100.177",
  "198.51.100.177:5555",
  "::ffff:198.51.100.177",
  "2001:db8:1:a:b:c:d:c0de",
  "2001:db8:1:a:b:c:d:c0de:55555",
  "2001:DB8:1::C0DE",
  "[2001:db8:1::c0de]:443",
  "fe80::1:c0de%eth0",
];
const AROUND_ADDRESS = [
  "from @.",
  "IP:@",
  "Source:@: denied",
  "client/@",
  "(@)",
  "for=@,@",
  "'@'",
  "ip_@_x",
  "/ban/@/",
];

const hex = (character) => character.charCodeAt(0).toString(16).padStart(2, "0");
const ENTITIES = { '"': "&quot;", "'": "&#39;", "&": "&amp;", "<": "&lt;", ">": "&gt;" };
const QUOTINGS = {
  none: (text) => text,
  json: (text) => `body ${JSON.stringify(text)}`,
  percent: (text) => `data=${encodeURIComponent(text)}`,
  form: (text) => new URLSearchParams({ data: text }).toString(),
  html: (text) => text.replace(/["'&<>]/g, (character) => ENTITIES[character]),
  unicode: (text) => text.replace(/["'&<>=\\\r\n]/g, (character) => `\\u00${hex(character)}`),
  nginx: (text) => text.replace(/["\\\r\n]/g, (character) => `\\x${hex(character)}`),
  csv: (text) => `"${text.replaceAll('"', '""')}"`,
};

/** The group `c0de` must stand alone, since a hash or a random block id in the state may hold it by chance. */
const LEAK = /LEAK|100\.177|(?:(?<![\da-f-])|%(?:25)*3A)c0de(?![\da-f])/i;

test("a secret goes and the value beside it stays, in each notation under any two layers of quoting", () => {
  const random = seeded(1);
  const faults = [];
  for (const notation of NOTATIONS) {
    for (const [innerName, inner] of Object.entries(QUOTINGS)) {
      for (const [outerName, outer] of Object.entries(QUOTINGS)) {
        if (innerName === "csv" && outerName === "csv") continue;
        const scrubbed = withoutSecrets(outer(inner(notation(random.pick(NAMES), "LEAK7", "KEEP"))));
        if (LEAK.test(scrubbed) || !scrubbed.includes("KEEP")) faults.push(`${innerName}, ${outerName}: ${scrubbed}`);
      }
    }
  }
  expect(faults).toEqual([]);
});

test.each([
  "Mozilla/5.0+(Windows+NT+10.0)+Chrome/120.0.6099.71+Edg/120.0.210.91+Brave/120.1.61.109",
  "Shop, Version=4.2.1.7, PublicKeyToken=b03f5f7f11d50a3a; okhttp/4.9.3.1 v1.2.3.4 10.0.19041.1",
  "at 12:30:45.123 on 02/Mar/2026:08:00:00 +0000, 2026-03-02T08:00:00+01:00",
  "std::vector Face::Add Base64::Decode Token::Parse C1::F2 Vec3::add",
  "00:1a:2b:3c:4d:5e ab:cd:01:23:45:67:89:ef 1.3.6.1.5.5.7.3.1",
  "at Shop.Login.CheckPassword(String password) in C:\\src\\Password.cs:line 42",
  "Unexpected token '<' at 0; status code: 500; key: customerId; state: Running",
  'sent {"code":"NotFound","hasPassword":true,"token":null,"tokenType":"Bearer"}',
  "update u set password = @password where id = 5",
  "GET /reset-password?page=2&token=&address[state]=NSW2000",
])("%s stays as it is", (text) => expect(maskAmongWords(withoutSecrets(text))).toBe(text));

test.each([
  ["From IP:2001:db8:1:a:b:c:d:e.", "From IP:2001:db8:1::."],
  ["ip=2001%3Adb8%3A1%3A%3A7&a=1", "ip=2001%3Adb8%3A1%3A%3A&a=1"],
  ["198%2E51%2E100%2E7%2C%20198.51.100.8", "198%2E51%2E100%2E0%2C%20198.51.100.0"],
  ["2001:db8:1::b:c:d:e:443", "2001:db8:1::"],
  ["a.example/198.51.100.7", "a.example/198.51.100.0"],
])("%s is masked as %s", (text, masked) => expect(maskAmongWords(text)).toBe(masked));

const TIME = "2026-03-02T08:00:00Z";
const asField = (text) => text.replaceAll(" ", "+").replace(/[\r\n]/g, encodeURIComponent);
const w3c = (query, referrer, other, rest = "LEAK 500") =>
  `2026-03-02 08:00:00 /a ${query} 198.51.100.177 ${referrer} ${other} ${rest}`;
const ncsa = (stamp, body, agent = "curl/8") =>
  `198.51.100.177 - - [${stamp}] "POST /a HTTP/1.1" 500 5 "-" "${agent}" "${body}"`;
const csv = (time, text) => `${time},GET /a,False,500,1,request,1,${QUOTINGS.csv(JSON.stringify({ note: text }))}`;
const record = (Type, fields) => JSON.stringify({ time: TIME, Type, ...fields });

/** For each file, its header and the ways in which it holds a text. Some of the lines are rejected. */
const PLACES = {
  "iis.log": [
    "#Fields: date time cs-uri-stem cs-uri-query c-ip cs(Referer) X-Note X-Api-Key sc-status",
    (text) => w3c(`q=${encodeURIComponent(text)}`, "-", "-"),
    (text) => w3c("-", `https://r.example/?q=${encodeURIComponent(text)}`, "-"),
    (text) => w3c("-", "-", `note=${encodeURIComponent(text)}&a=1`),
    (text) => w3c(`q=${encodeURIComponent(text)}`, "-", "-", "LEAK"),
    (text) => w3c(`q=${encodeURIComponent(text)}`, "-", "-", "- LEAK"),
  ],
  "nginx.log": [
    ncsa("02/Mar/2026:08:00:00 +0000", "-"),
    (text) => ncsa("02/Mar/2026:08:00:00 +0000", "-", `tool ${QUOTINGS.nginx(text)}`),
    (text) => ncsa("02/Mar/2026:08:00:00 +0000", QUOTINGS.nginx(text)),
    (text) => ncsa("32/Mar/2026:08:00:00 +0000", QUOTINGS.nginx(text)),
  ],
  "portal.csv": [
    `timestamp [UTC],name,success,resultCode,duration,itemType,itemCount,customDimensions\n${csv(TIME, "")}`,
    (text) => csv(TIME, text),
    (text) => csv("never", text),
  ],
  "telemetry.json": [
    record("AppTraces", { Message: "started" }),
    (text) => record("AppExceptions", { ExceptionType: "E", OuterMessage: text, Details: [{ rawStack: text }] }),
    (text) => record("AppDependencies", { Name: text, Data: text, Success: false, DurationMs: 1 }),
    (text) => record("AppRequests", { Name: "GET /a", Url: asField(QUOTINGS.percent(text)), Success: false }),
    (text) => record("AppEvents", { Name: "e", Properties: JSON.stringify({ a: { b: [text] } }) }),
    (text) => record("AppEvents", { Name: "e", Properties: { [text]: 1, secret: { a: ["LEAK"] } } }),
    (text) => JSON.stringify({ note: text }),
    (text) => JSON.stringify({ time: text }),
    (text) => record("AppTraces", { Message: text }).slice(0, -1) + ",,}",
  ],
};

function plant(seed) {
  const random = seeded(seed);
  const harmless = [];
  const quote = (text) => random.pick(Object.values(QUOTINGS).slice(0, -1))(text);
  const files = Object.entries(PLACES).map(([name, [header, ...places]]) => {
    const lines = places.flatMap((place) => [
      ...NOTATIONS.map((notation) => place(quote(notation(random.pick(NAMES), `LEAK${random.hex(2)}`, "x")))),
      ...ADDRESSES.map((address) => place(quote(random.pick(AROUND_ADDRESS).replaceAll("@", address)))),
    ]);
    // The first place of each file is in a line that is read, and is an error.
    for (const notation of NOTATIONS) {
      harmless.push(`KEEP${harmless.length}x`);
      lines.push(places[0](notation(random.pick(NAMES), "LEAK", harmless.at(-1))));
    }
    return [name, log(header, ...lines)];
  });
  return { files: Object.fromEntries(files), harmless };
}

/** Returns a blob's bytes as text, with every deflated stream in it inflated, wherever that starts. */
function withInflated(latin1) {
  const bytes = Buffer.from(latin1, "latin1");
  const texts = [latin1];
  for (let at = 0; at < bytes.length; at++) {
    // Only a block with its own codes is tried, and only where its header is possible, since a failure is slow.
    if ((bytes[at] & 6) !== 4 || bytes[at] >> 3 > 29 || (bytes[at + 1] & 31) > 29) continue;
    if (!/[\x80-\xff]/.test(latin1.slice(at, at + 12))) continue;
    try {
      const { buffer, engine } = inflateRawSync(bytes.subarray(at), { info: true });
      texts.push(buffer.toString("latin1"));
      if (buffer.length > engine.bytesWritten) at += engine.bytesWritten - 1;
    } catch {
      // No stream starts here.
    }
  }
  return texts.join("\n");
}

/** Returns the text of every result, table, blob of state and outcome, by name. */
async function everythingIn(pipeline) {
  const texts = { outcomes: JSON.stringify(pipeline.outcomes) };
  const names = await pipeline.names();
  for (const name of names) if (!name.startsWith("tables/")) texts[name] = await pipeline.text(name);
  const tables = new Set(names.filter((name) => name.startsWith("tables/")).map((name) => name.split("/")[1]));
  const selects = [...tables].map((table) => `select '${table}' as name, string_agg(t::text) as text from ${table} t`);
  for (const { name, text } of await sql(pipeline, selects.join(" union all "))) texts[`tables/${name}`] = text;
  for (const [name, bytes] of Object.entries(await snapshot(pipeline.state))) {
    texts[`state/${name}`] = withInflated(bytes);
  }
  return texts;
}

const leaksIn = (texts) =>
  Object.entries(texts).flatMap(([name, text]) => {
    const at = text.search(LEAK);
    return at < 0 ? [] : `${name}: ${text.slice(Math.max(0, at - 150), at + 50)}`;
  });

const SETTINGS = { scrub: true, maskClientAddresses: true };

test.each([1, 2, 3])("nothing that was planted with seed %i reaches a result or the state", async (seed) => {
  const { files, harmless } = plant(seed);
  const texts = await everythingIn(await run(files, { settings: SETTINGS }));
  expect(leaksIn(texts)).toEqual([]);
  const errors = Object.keys(texts).flatMap((name) => (name.startsWith("errors/") ? texts[name] : []));
  expect(harmless.filter((value) => !errors.some((text) => text.includes(value)))).toEqual([]);
});

test("without the settings, the same search finds them in each kind of output", async () => {
  const kinds = leaksIn(await everythingIn(await run(plant(1).files))).map((leak) => leak.split(/[/:]/)[0]);
  expect(kinds).toEqual(expect.arrayContaining(["errors", "rejected", "tables", "telemetry", "web", "state"]));
});

test("a reason does not quote a secret that stood in another field's place", async () => {
  const text = log("#Fields: date time cs-uri-stem X-Api-Key sc-status", "2026-03-02 08:00:00 /a - LEAK");
  const pipeline = await run(text, { settings: SETTINGS });
  expect(leaksIn(await everythingIn(pipeline))).toEqual([]);
  expect(await pipeline.rejected()).toEqual([
    { line: 2, reason: '"REDACTED" is not a valid sc-status', text: "2026-03-02 08:00:00 /a - -" },
  ]);
});

test("a field of logFormat that holds a secret is removed from errors and rejected lines", async () => {
  const logFormat = "$time_iso8601 $uri $status $http_x_api_key";
  const text = log(`${TIME} /a 500 LEAK_one`, `${TIME} /a 200 LEAK_two`, `${TIME} /a LEAK_three`);
  const pipeline = await run(text, { settings: { ...SETTINGS, logFormat } });
  expect(leaksIn(await everythingIn(pipeline))).toEqual([]);
  expect(await pipeline.rejected()).toMatchObject([{ text: `${TIME} /a -` }]);
});

test("a rejected record of several lines loses a secret that is not on its key's line", async () => {
  const indented = JSON.stringify({ secret: { a: "LEAK", b: ["LEAK"] }, id: "KEEP" }, null, 2);
  const pipeline = await run(log(record("AppTraces", { Message: "a" }), indented), { settings: SETTINGS });
  const rejected = await pipeline.rejected();
  expect(rejected.map(({ line }) => line)).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10]);
  expect(JSON.stringify(rejected)).toContain("KEEP");
  expect(JSON.stringify(rejected)).not.toContain("LEAK");
});

test("a record keeps its structure, its flags and its counts", async () => {
  const Properties = { password: 123456, passwordLength: 6, hasPassword: true, secret: { a: ["x", 98765] }, n: 12345 };
  const pipeline = await run(jsonLines({ time: TIME, Type: "AppEvents", Name: "e", Properties }), {
    settings: SETTINGS,
  });
  const [[stored]] = await columns(pipeline, "record", "events");
  expect(JSON.parse(stored).Properties).toEqual({ ...Properties, password: null, secret: { a: ["REDACTED", null] } });
});

test("an error keeps all its fields when a secret has a stray quote", async () => {
  const text = log("#Fields: date time cs-uri-stem cs-uri-query sc-status", "2026-03-02 08:00:00 /a pwd='x 500");
  const pipeline = await run(text, { settings: SETTINGS });
  expect(await pipeline.lines("errors/")).toContain("2026-03-02 08:00:00 /a pwd='REDACTED 500");
});
