import { DAY_MS } from "../shared/outputs/report/payload.js";
import { button, h } from "./dom.js";
import { isoDate } from "./format.js";
import type { Range } from "./view.js";

const PRESETS = { "Latest day": 1, "7 days": 7, "30 days": 30 };

/** The range is kept in the address, as `#2024-02-27..2024-02-29`, so that Back works and a view can be linked to. */
export function rangeFromHash(hash: string, opening: Range): Range {
  const [from = NaN, to = NaN] = /^#([\d-]{10})\.\.([\d-]{10})$/.exec(hash)?.slice(1).map(dayOf) ?? [];
  return from <= to ? { from, to } : opening;
}

export function hashOf(range: Range, opening: Range): string {
  return same(range, opening) ? "" : `${isoDate(range.from)}..${isoDate(range.to)}`;
}

const dayOf = (text: string): number => Date.parse(text) / DAY_MS;
const same = (a: Range, b: Range): boolean => a.from === b.from && a.to === b.to;

/**
 * The controls are made once and then updated, so that they keep the keyboard's focus.
 * @param opening The range that the page opens on. The latest days are counted back from its end.
 */
export function dateFilter(
  all: Range,
  opening: Range,
  choose: (range: Range) => void,
): { element: HTMLElement; show: (range: Range) => void } {
  let current = opening;
  const presets = Object.entries(PRESETS)
    .map(([label, days]) => ({ label, range: { from: opening.to - days + 1, to: opening.to } }))
    .filter(({ range }) => range.from > opening.from)
    .concat(same(opening, all) ? [] : { label: "Main period", range: opening })
    .concat({ label: "All", range: all })
    .map(({ label, range }) => ({ range, control: button(label, () => choose(range)) }));

  const step = (direction: number): void => {
    const shift = direction * (current.to - current.from + 1);
    choose({ from: Math.max(all.from, current.from + shift), to: Math.min(all.to, current.to + shift) });
  };
  const earlier = button("‹", () => step(-1), { "aria-label": "Earlier period" });
  const later = button("›", () => step(1), { "aria-label": "Later period" });

  const dateInput = (label: string, rangeWith: (day: number) => Range): HTMLInputElement => {
    const input = h("input", { type: "date", "aria-label": label, min: isoDate(all.from), max: isoDate(all.to) });
    // While a date is being typed, it passes through values that are out of range.
    input.addEventListener(
      "change",
      () => input.value && input.validity.valid && choose(rangeWith(dayOf(input.value))),
    );
    input.addEventListener("blur", () => show(current));
    return input;
  };
  const from = dateInput("From", (day) => ({ from: day, to: Math.max(day, current.to) }));
  const to = dateInput("To", (day) => ({ from: Math.min(day, current.from), to: day }));

  function show(range: Range): void {
    current = range;
    // Setting a value, even the same one, would interrupt typing.
    if (from.value !== isoDate(range.from)) from.value = isoDate(range.from);
    if (to.value !== isoDate(range.to)) to.value = isoDate(range.to);
    earlier.disabled = range.from <= all.from;
    later.disabled = range.to >= all.to;
    for (const preset of presets) preset.control.setAttribute("aria-pressed", String(same(preset.range, range)));
  }

  const element = h(
    "div.filter",
    { role: "group", "aria-label": "Date filter" },
    h("div.joined", {}, ...presets.map((preset) => preset.control)),
    h("div.joined", {}, earlier, from, to, later),
  );
  return { element, show };
}
