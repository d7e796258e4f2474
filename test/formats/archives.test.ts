import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { collect } from "../../shared/base/collections.js";
import { readDocuments } from "../../shared/input/documents.js";
import { UnreadableError } from "../../shared/input/unreadable.js";
import { run } from "../support/pipeline.js";
import { COMBINED, expectThreeRequests, threeLines } from "../support/three-requests.js";

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 20260302), numRuns: Number(process.env.FUZZ_RUNS ?? 100) };
const LINES = threeLines(COMBINED).split(/(?<=\n)/);

function entry(name, contents, type = "0") {
  const body = Buffer.from(contents);
  const header = Buffer.alloc(512);
  const fields = {
    0: name,
    124: body.length.toString(8).padStart(11, "0"),
    148: " ".repeat(8),
    156: type,
    257: "ustar\x0000",
  };
  for (const [at, text] of Object.entries(fields)) header.write(text, Number(at));
  header.write(`${header.reduce((sum, byte) => sum + byte).toString(8)}\0`, 148);
  return Buffer.concat([header, body, Buffer.alloc(-body.length & 511)]);
}

const tar = (...entries) => Buffer.concat([...entries, Buffer.alloc(1024)]);

async function textsIn(bytes, chunkBytes = 1 << 20) {
  async function* read(start, end) {
    for (let at = start; at < end; at += chunkBytes) yield bytes.subarray(at, Math.min(end, at + chunkBytes));
  }
  const texts = [];
  for await (const { member, fault, chunks } of readDocuments({ size: bytes.length, read })) {
    texts.push([member, fault?.message ?? `${Buffer.concat(await collect(chunks))}`]);
  }
  return texts;
}

test.each([(bytes) => bytes, gzipSync])("a tar archive is read like a zip: packing %#", async (pack) => {
  const longName = `${"folder/".repeat(20)}notes.txt`;
  const archive = tar(
    entry("logs/", "", "5"),
    entry("logs/access.log", LINES[0]),
    entry("logs/._access.log", "\0\x05"),
    entry("././@LongLink", `${longName}\0`, "L"),
    entry("folder/fol", "Kind regards"),
    entry("logs/access.log.2.gz", gzipSync(LINES[1] + LINES[2])),
    entry("logs/latest", "", "2"),
  );
  const pipeline = await run(pack(archive));
  await expectThreeRequests(pipeline, { rejectedLines: 1 });
  expect(await pipeline.rejected()).toMatchObject([{ text: longName }]);
});

const TWO = tar(entry("a.log", LINES[0]), entry("b.log", LINES[1].repeat(20)));

test.each([
  [TWO.subarray(0, 2000), /tar data is cut off/],
  [TWO.subarray(0, 1024), /tar data is cut off/],
  [gzipSync(TWO).subarray(0, -4), /gzip data is cut off/],
  [Buffer.from(TWO).fill("x", 1030, 1031), /tar data is damaged/],
  [tar(entry("x", Buffer.alloc(2 << 20), "x")), /limit of 1 MB/],
  [tar(entry("logs/", "", "5")), /tar archive holds no file/],
])("a faulty archive is rejected as a whole: case %#", async (bytes, reason) => {
  expect((await run(bytes)).outcomes).toMatchObject([{ outcome: "rejected", reason: expect.stringMatching(reason) }]);
});

const texts = fc.array(fc.stringMatching(/^[a-z\n]{0,1100}$/, { size: "max" }), { minLength: 1, maxLength: 4 });
const chunkBytes = fc.integer({ min: 20, max: 2000 });

test("gzip members are all read, whatever NULs lie between them and wherever the chunks end", async () => {
  const property = fc.asyncProperty(texts, fc.constantFrom(0, 1, 9, 600), chunkBytes, async (members, nuls, size) => {
    const bytes = Buffer.concat(members.flatMap((text) => [gzipSync(text), Buffer.alloc(nuls)]));
    expect(await textsIn(bytes, size)).toEqual([[undefined, members.join("")]]);
  });
  await fc.assert(property, RUNS);
});

test("a tar archive gives its members, and with a changed byte gives as many or is refused", async () => {
  const property = fc.asyncProperty(texts, chunkBytes, fc.nat(), fc.nat(255), async (members, size, at, byte) => {
    const named = (index) => [entry("x", `19 path=logs/${index}.log\n`, "x"), entry("short", members[index])];
    const bytes = tar(...members.flatMap((_, index) => named(index)));
    expect(await textsIn(bytes, size)).toEqual(members.map((text, index) => [`logs/${index}.log`, text]));
    bytes[265 + (at % (bytes.length - 265))] = byte;
    const damaged = await textsIn(bytes, size).catch((error) => error);
    if (!(damaged instanceof UnreadableError)) expect(damaged).toHaveLength(members.length);
  });
  await fc.assert(property, RUNS);
});
