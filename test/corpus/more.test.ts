import { describe, expect, test } from "vitest";
import { parseStream } from "../../shared/formats/parse.js";
import { CORPUS, corpusFile, expectedIn } from "../support/corpus.js";

/** A bare `%D` has no unit that its lines could show. */
const DIRECTIVES = {
  "captured-apache-vhost-combined-D.log": String.raw`%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\" %D`,
  "captured-tomcat10-common-D.log": '%h %l %u %t "%r" %s %b %D',
};

describe.skipIf(!CORPUS)("public logs of gateways, servers and queries", () => {
  test.each(expectedIn("more"))("%s agrees with expected.json", async (name, expected) => {
    const rows = [];
    const logFormat = DIRECTIVES[name] && [DIRECTIVES[name]];
    for await (const item of parseStream([corpusFile(`more/${name}`)], { logFormat })) {
      expect(item).toMatchObject({ kind: "row" });
      if (item.table === "web_requests" || item.table === "requests") rows.push(item.row);
    }
    const weighted = (figureOf) => rows.reduce((sum, row) => sum + (row.weight ?? 1) * figureOf(row), 0);
    const times = rows.map(({ time }) => new Date(time).toISOString()).sort();

    expect({
      rows: rows.length,
      requests: weighted(() => 1),
      errors: weighted((row) => Number(row.isError ?? !row.success)),
      durationSumMs: Number(weighted((row) => row.durationMs).toFixed(4)),
      first: times[0] ?? null,
      last: times.at(-1) ?? null,
    }).toEqual({ ...expected, notes: undefined });
  });
});
