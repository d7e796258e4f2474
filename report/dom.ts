// Small helpers with which the report's script builds its elements. Text from logs only ever becomes text nodes.

/** The content of an element. False, null and undefined are skipped, which allows `condition && element`. */
export type Child = Node | string | false | null | undefined;

/** Makes an element. Strings become text nodes, never markup. `tag` may carry classes, as in `p.note`. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag | `${Tag}.${string}`,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name as Tag);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...present(children));
  return element;
}

/** Returns the items that are truthy. */
export function present<Item>(items: readonly (Item | false | null | undefined)[]): Item[] {
  return items.filter((item): item is Item => Boolean(item));
}

/** Returns a button that calls `action` when it is pressed. */
export function button(label: string, action: () => void, attributes: Record<string, string> = {}): HTMLButtonElement {
  const element = h("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", action);
  return element;
}

/** Returns a paragraph of small print with the given sentences, or undefined if there are none. */
export function note(...sentences: (string | false | undefined)[]): HTMLElement | undefined {
  const text = present(sentences).join(" ");
  return text ? h("p.note", {}, text) : undefined;
}

/** Returns a titled section of the page, or undefined if it has no content. */
export function section(id: string, title: string, ...children: Child[]): HTMLElement | undefined {
  if (!present(children).length) return undefined;
  return h("section", { id, "aria-label": title }, h("h2", {}, title), h("div.panels", {}, ...children));
}
