import { expect, test } from "vitest";
import { forget } from "../../shared/pipeline/manage.js";
import { run } from "../support/pipeline.js";

const FIELDS = "#Fields: date time c-ip cs(User-Agent)\n";
const browser = (version) => `Mozilla/5.0+(X11)+Gecko/20100101+Firefox/${version}.0`;

/** One request by each visitor from `first` on. Four share each address. */
function visitsOf(first, count, date = "2026-03-02") {
  const lines = Array.from({ length: count }, (_, index) => {
    const n = (first + index) >> 2;
    return `${date} 08:00:00 10.${n >> 16}.${(n >> 8) & 255}.${n & 255} ${browser(120 + ((first + index) % 4))}\n`;
  });
  return FIELDS + lines.join("");
}

const visitorsIn = async (pipeline, folder) => (await pipeline.summary(folder)).web.visitors;

test.each([1000, 5000, 100_000, 1_000_000])(
  "%i visitors, in two logs that overlap, are counted within 2%",
  async (count) => {
    const files = { "a.log": visitsOf(0, count * 0.55), "b.log": visitsOf(count * 0.5, count * 0.5) };
    const pipeline = await run(files, { settings: { tables: false } });
    expect(Math.abs((await visitorsIn(pipeline)) / count - 1)).toBeLessThan(0.02);
  },
  120_000,
);

test("days are summed, only browsers count, masking changes nothing, and forget takes a log's own away", async () => {
  const files = {
    "a.log": visitsOf(0, 30),
    "b.log": visitsOf(20, 30),
    "c.log": `${visitsOf(0, 7, "2026-03-03")}2026-03-03 09:00:00 10.9.9.9 curl/8.5.0\n`,
  };
  const pipeline = await run(files, { settings: { maskClientAddresses: true } });
  expect([await visitorsIn(pipeline, "days/2026-03-02/"), await visitorsIn(pipeline)]).toEqual([50, 57]);
  await forget(pipeline, "a.log");
  expect(await visitorsIn(await pipeline.drain())).toBe(37);
});

test("a log without agents has no count, which is not 0", async () => {
  expect(await visitorsIn(await run("#Fields: date time c-ip\n2026-03-02 08:00:00 10.0.0.1\n"))).toBeNull();
});
