// Builds the control in the report's header that chooses a range of days: preset buttons, two date fields, and arrows
// that move to the period before or after.
import { type Choose, dayOf, isSameRange, type Range } from "./choice.js";
import type { Control } from "./choosers.js";
import { button, h } from "./dom.js";
import { isoDate } from "./format.js";

/** The labels of the preset buttons, each with its number of days. */
const PRESETS = { "Latest day": 1, "7 days": 7, "30 days": 30 };

/**
 * Returns the control.
 * @param all The range of all days that the page holds.
 * @param opening The range that the page opens on. The presets count back from its end.
 */
export function dateFilter(all: Range, opening: Range, change: Choose): Control {
  const choose = (range: Range): void => change({ range });
  let current = opening;
  const presets = Object.entries(PRESETS)
    .map(([label, days]) => ({ label, range: { from: opening.to - days + 1, to: opening.to } }))
    .filter(({ range }) => range.from > opening.from)
    .concat(isSameRange(opening, all) ? [] : { label: "Main period", range: opening })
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
    for (const preset of presets) preset.control.setAttribute("aria-pressed", String(isSameRange(preset.range, range)));
  }

  const element = h(
    "div.filter",
    { role: "group", "aria-label": "Date filter" },
    h("div.joined", {}, ...presets.map((preset) => preset.control)),
    h("div.joined", {}, earlier, from, to, later),
  );
  return { element, show: ({ range }) => show(range) };
}
