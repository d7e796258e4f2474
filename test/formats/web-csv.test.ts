import { expect, test } from "vitest";
import { log } from "../support/logs.js";
import { read, THREE, THREE_ROWS } from "../support/reading.js";

const NAMES = "cs-method,cs-uri-stem,c-ip,sc-status,sc-bytes,time-taken";
const rows = (start) =>
  THREE.map((r) =>
    [start(r.time.slice(11, 19)), r.method, r.uri, r.clientIp, r.status, r.bytesSent, r.durationMs].join(),
  );
const EXCHANGE = "DateTime,Protocol,Method,UrlStem,ClientIpAddress,HttpStatus,ResponseBytes,TotalRequestTime";

const german = log(
  "#Version:,1.0,,,,,,,",
  `#Fields:,date,time,${NAMES}`,
  ...rows((clock) => `02.03.2026,${clock}`).map((row) => `${row},`),
);

test.each([
  [
    "Log Parser",
    log(`LogFilename,LogRow,date,time,${NAMES}`, ...rows((clock) => `C:\\logs\\u_ex260302.log,5,2026-03-02,${clock}`)),
  ],
  [
    "Log Parser with whole timestamps",
    log(`date,time,${NAMES}`, ...rows((clock) => `2026-03-02 00:00:00,0000-01-01 ${clock}`)),
  ],
  [
    "SQL's names",
    log("Timestamp,csMethod,csUriStem,cIp,scStatus,scBytes,timeTaken", ...rows((clock) => `2026-03-02 ${clock}`)),
  ],
  ["a timestamp in lower case", log(`timestamp,${NAMES}`, ...rows((clock) => `2026-03-02 ${clock}`))],
  ["pandas", log(`date,time,${NAMES}`, ...rows((clock) => `2026-03-02,${clock}`)).replace(/(?<=,\d+)(?=,|\n)/g, ".0")],
  ["Excel with semicolons", german.replaceAll(",", ";")],
  ["Excel with tabs", german.replaceAll(",", "\t")],
  [
    "Excel with thousands",
    german.replace("4500", '"4,500"').replace(",20,", ",20.0,").replace("#Version:,1.0", "#Software:,Microsoft"),
  ],
  [
    "Excel with the fields in one cell",
    log(`#Fields: date time ${NAMES.replaceAll(",", " ")},,,`, ...rows((clock) => `2026-03-02,${clock}`)),
  ],
  [
    "Exchange",
    log(
      EXCHANGE,
      "#Software: Microsoft Exchange Server",
      `#Fields: ${EXCHANGE}`,
      ...rows((clock) => `2026-03-02T${clock}.000Z,Owa`),
    ),
  ],
])("%s, whole and a line at a time", (_, text) => {
  const found = read(text);
  expect(found).toMatchObject({ web_requests: THREE_ROWS, rejected: [], warnings: [] });
  expect(read(text, { inPieces: true })).toEqual(found);
  const extract = found.errors.join("\n").replace('"4,500"', "4500");
  expect(read(extract).web_requests, "the extract").toMatchObject(THREE_ROWS.slice(1));
});

test("a title above Excel's directives costs only its own line", () => {
  expect(read(`Requests, 2 March,,,"x"\n${german}`)).toMatchObject({
    web_requests: THREE_ROWS,
    rejected: [{ line: 1 }],
  });
});

test("Excel's American dates need dateOrder, unless a row tells", () => {
  const text = log(`date,time,${NAMES}`, ...rows((clock) => `3/2/2026,${clock.slice(1)} AM`));
  expect(() => read(text)).toThrow("dateOrder");
  expect(read(text, { dateOrder: "mdy" }).web_requests).toMatchObject(THREE_ROWS);
  expect(read(`${text}3/13/2026,0:00:00,GET,/,::1,200,1,1\n`).web_requests.slice(0, 3)).toMatchObject(THREE_ROWS);
});

test("Exchange's other columns", () => {
  const text = log(
    "DateTime,Protocol,UrlHost,UrlStem,UrlQuery,AuthenticatedUser,UserAgent,ServerHostName,HttpStatus",
    '2026-03-02T08:00:01.250Z,Mapi,mail.example.com,/mapi,?id=1,SHOP\\ann,"Office (Windows, 16)",EX01,200',
  );
  expect(read(text).web_requests).toEqual([
    {
      ...{
        time: Date.UTC(2026, 2, 2, 8, 0, 1, 250),
        host: "mail.example.com",
        uri: "/mapi",
        query: "id=1",
        status: 200,
      },
      ...{ username: "SHOP\\ann", userAgent: "Office (Windows, 16)", serverName: "EX01", isError: false },
      extra: '{"Protocol":"Mapi"}',
    },
  ]);
});

test.each([
  ["2026-03-02,08:00:01,GET,/a", "4 cells, but the header has 8"],
  ['2026-03-02,08:00:01,GET,"/a,::1,200,1,1', "a cell's quotes do not match"],
  ["2026-02-30,08:00:01,GET,/a,::1,200,1,1", '"2026-02-30" is not a date'],
  ["6-03-02,08:00:01,GET,/a,::1,200,1,1", '"6-03-02" is not a date like the others, year first'],
  ["########,08:00:01,GET,/a,::1,200,1,1", '"########" is not a date'],
  ["2026-03-02,08:00:01,GET,/a,::1,OK,1,1", '"OK" is not a valid sc-status'],
])("%s is set aside", (line, reason) => {
  const found = read(log(`date,time,${NAMES}`, line, ...rows((clock) => `2026-03-02,${clock}`)));
  expect(found).toMatchObject({ web_requests: THREE_ROWS, rejected: [{ line: 2, reason, text: line }] });
});
