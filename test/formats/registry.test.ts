import { expect, test } from "vitest";
import { detectFormat } from "../../shared/formats/detect.js";
import { formatsById } from "../../shared/formats/registry.js";
import { defineFormat } from "../../shared/index.js";
import { resolveSettings } from "../../shared/base/settings.js";

const named = (name) => defineFormat({ name, detect: () => false, parse: () => undefined });

test("a position names the same format after another is put in front of it", () => {
  const document = { head: Buffer.from("#Fields: date time\n"), isAllInHead: true };
  const { format } = detectFormat(document, [], resolveSettings({}));
  expect(formatsById([named("mine")]).get(format).name).toBe("W3C");
});

test("users' formats have ids of their own, whatever their names", () => {
  const custom = ["w3c", "mine", "mine", "1:mine", "user:0:mine"].map(named);
  const formats = formatsById(custom);
  expect([...formats.values()].slice(0, 5)).toEqual(custom);
  expect(formats.get("w3c").name).toBe("W3C");
});
