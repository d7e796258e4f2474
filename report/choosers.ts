// Builds two controls of the report's header for main.ts: the list of sites, and the switch between UTC and local time.
import type { Choice, Choose } from "./choice.js";
import { LOCAL } from "./clock.js";
import { button, h } from "./dom.js";
import { NONE } from "./format.js";

/** A control in the header. It is made once and then updated, so that it keeps the keyboard's focus. */
export interface Control {
  readonly element: HTMLElement;
  /** Updates the control to show the current choice. */
  readonly show: (choice: Choice) => void;
}

/** Returns a drop-down list of "All sites" and then the sites in alphabetical order. */
export function siteChooser(busiestFirst: readonly string[], choose: Choose): Control {
  const sites = busiestFirst.toSorted(new Intl.Collator("en", { numeric: true }).compare);
  const options = ["All sites", ...sites].map((site) => h("option", {}, site || NONE));
  const element = h("select", { "aria-label": "Site" }, ...options);
  element.addEventListener("change", () => choose({ site: sites[element.selectedIndex - 1], route: undefined }));
  return { element, show: ({ site }) => (element.selectedIndex = site === undefined ? 0 : sites.indexOf(site) + 1) };
}

/** Returns a pair of buttons that choose between UTC and the browser's time zone. */
export function clockSwitch(choose: Choose): Control {
  const utc = button("UTC", () => choose({ isLocalTime: false }));
  const local = button("Local time", () => choose({ isLocalTime: true }), { title: LOCAL.name });
  return {
    element: h("div.joined", { role: "group", "aria-label": "Time zone" }, utc, local),
    show({ isLocalTime }) {
      utc.setAttribute("aria-pressed", String(!isLocalTime));
      local.setAttribute("aria-pressed", String(isLocalTime));
    },
  };
}
