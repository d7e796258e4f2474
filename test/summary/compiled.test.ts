// Each loop of the *.loops.ts files must give the same results as WebAssembly and as the TypeScript it is written in.
import { expect, test, vi } from "vitest";
import { exampleFiles } from "../../scripts/generator/examples.js";
import { loopCalls } from "../../shared/rows/compiled.js";
import { FIELDS, log } from "../support/logs.js";
import { run, snapshot } from "../support/pipeline.js";
import { seeded } from "../support/random.js";

const loops = vi.hoisted(() => ({ arePlain: false }));

vi.mock("../../shared/rows/compiled.js", async (importOriginal) => {
  const original = await importOriginal();
  function switchable(name, plain) {
    const fast = original.compiled({ [name]: plain })[name];
    return (...args) => (loops.arePlain ? plain : fast)(...args);
  }
  return {
    ...original,
    compiled: (plain) => Object.fromEntries(Object.keys(plain).map((name) => [name, switchable(name, plain[name])])),
  };
});

/** More routes and visitors than are kept exactly, and columns with gaps. */
function variedLog(seed) {
  const random = seeded(seed);
  const lines = Array.from({ length: 6000 }, (_, n) =>
    [
      `2026-03-0${1 + Number(n % 50 === 0)} ${10 + random.below(12)}:${10 + random.below(50)}:00`,
      `/p${random.below(1 + random.below(3000))}`,
      random.pick([200, 200, 401, 404, 500]),
      random.pick(["-", random.below(10), random.below(100_000)]),
      random.pick(["-", "WEB1", "WEB2"]),
      "10.0.0.1",
      `10.${seed}.${n >> 8}.${n & 255}`,
      "Mozilla/5.0+(X11;+Linux+x86_64;+rv:130.0)+Gecko/20100101+Firefox/130.0",
      random.pick(["-", random.below(5000)]),
    ].join(" "),
  );
  return log(`${FIELDS} s-computername s-ip c-ip cs(User-Agent) sc-bytes`, ...lines);
}

test("every loop gives the same results both ways", async () => {
  const files = { ...Object.fromEntries(exampleFiles()), "a.log": variedLog(1), "b.log": variedLog(2) };
  const compiled = await snapshot((await run(files)).results);
  const callsOfFirstRun = structuredClone(loopCalls);
  loops.arePlain = true;
  const plain = await snapshot((await run(files)).results);

  expect(Object.keys(compiled)).toEqual(Object.keys(plain));
  expect(Object.keys(plain).filter((name) => compiled[name] !== plain[name])).toEqual([]);

  // The comparison proves something only if the first run used WebAssembly for every loop, and the second for none.
  expect(callsOfFirstRun.size).toBeGreaterThan(0);
  expect([...callsOfFirstRun].filter(([, calls]) => calls.webAssembly === 0)).toEqual([]);
  expect(loopCalls).toEqual(callsOfFirstRun);
}, 60_000);
