// A loop over rows runs as WebAssembly, or as the TypeScript that it is written in.
import { expect, test, vi } from "vitest";
import { exampleFiles } from "../../scripts/generator/examples.js";
import { FIELDS, log } from "../support/logs.js";
import { run, snapshot } from "../support/pipeline.js";
import { seeded } from "../support/random.js";

const loops = vi.hoisted(() => ({ arePlain: false, unused: new Set() }));

vi.mock("../../shared/rows/compiled.js", async (original) => {
  const { compiled } = await original();
  function switchable(name, plain) {
    const fast = compiled({ [name]: plain })[name];
    loops.unused.add(name);
    return (...args) => {
      loops.unused.delete(name);
      return (loops.arePlain ? plain : fast)(...args);
    };
  }
  return {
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
  loops.arePlain = true;
  const plain = await snapshot((await run(files)).results);

  expect(Object.keys(compiled)).toEqual(Object.keys(plain));
  expect(Object.keys(plain).filter((name) => compiled[name] !== plain[name])).toEqual([]);
  expect([...loops.unused]).toEqual([]);
}, 60_000);
