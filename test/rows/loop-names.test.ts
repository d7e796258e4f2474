// All *.loops.ts files become one WebAssembly module, whose functions are found by name.
import { expect, test } from "vitest";
import { checkNamesAreUnique } from "../../scripts/build/loops.js";

const file = (path, ...functions) => ({ path, functions });

test("two exported functions of one name fail the build, which names both files", () => {
  expect(() => checkNamesAreUnique([file("a/x.loops.ts", "sum"), file("b/y.loops.ts", "rank", "sum")])).toThrow(
    /a\/x\.loops\.ts and b\/y\.loops\.ts both export a function named sum/,
  );
});

test("two files of one name fail the build, since one's translation would overwrite the other's", () => {
  expect(() => checkNamesAreUnique([file("a/x.loops.ts", "sum"), file("b/x.loops.ts", "rank")])).toThrow(
    /a\/x\.loops\.ts and b\/x\.loops\.ts both have the file name x\.loops\.ts/,
  );
});
