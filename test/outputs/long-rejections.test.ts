import { expect, test } from "vitest";
import { ExtractsWithLongRejections, SLICE_CHARACTERS } from "../../shared/outputs/long-rejections.js";

test("long rejected texts reach the extract whole and in order, in small pieces", () => {
  const texts = [
    "first",
    `${"x".repeat(SLICE_CHARACTERS - 1)}😀"€\\${"y".repeat(3 * SLICE_CHARACTERS)}`,
    "between",
    "z".repeat(2 * SLICE_CHARACTERS),
    "last",
  ];
  const extracts = new ExtractsWithLongRejections("a.json", 0);
  texts.forEach((text, index) => extracts.addRejected(index + 1, "too large", text));

  const pieces = Array.from(extracts.takePieces(true), ([, bytes]) => Buffer.from(bytes));

  const expected = texts.map((text, index) => `${JSON.stringify({ line: index + 1, reason: "too large", text })}\n`);
  expect(Buffer.concat(pieces).equals(Buffer.from(expected.join("")))).toBe(true);
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(1.1 * SLICE_CHARACTERS);
});
