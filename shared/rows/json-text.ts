// Finding things in valid JSON without parsing it. Parsing and writing it again would round its long numbers.

/** Just past the closing quote of the string that opens at `start`, or the end of the text if there is none. */
export function endOfString(json: string, start: number): number {
  for (let quote = json.indexOf('"', start + 1); quote >= 0; quote = json.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (json[before] === "\\") before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  return json.length;
}

/** Where a match that starts at `at` ends, or 0. */
export function endOfMatch(sticky: RegExp, text: string, at: number): number {
  sticky.lastIndex = at;
  return sticky.test(text) ? sticky.lastIndex : 0;
}

const NUMBER_OR_WORD = /[\w.+-]+/y;
const BEFORE_ITEM = /[\s,:]*/y;

export function endOfValue(json: string, start: number): number {
  let at = start;
  for (let depth = 0; at === start || (depth > 0 && at < json.length);) {
    const character = json[at]!;
    if ("{[".includes(character)) depth++;
    else if ("}]".includes(character)) depth--;
    at = character === '"' ? endOfString(json, at) : endOfMatch(NUMBER_OR_WORD, json, at) || at + 1;
  }
  return at;
}

/** The text of each item of an array; for an object, of each key and then its value. */
export function itemsOf(json: string): string[] {
  const items: string[] = [];
  let at = json.search(/[[{]/) + 1;
  while (!"}]".includes(json[(at = endOfMatch(BEFORE_ITEM, json, at))] ?? "]")) {
    items.push(json.slice(at, (at = endOfValue(json, at))));
  }
  return items;
}

/** The text of each value of an object, by its key. */
export function membersOf(json: string): Map<string, string> {
  const items = itemsOf(json);
  const members = new Map<string, string>();
  for (let at = 0; at < items.length; at += 2) members.set(JSON.parse(items[at]!) as string, items[at + 1]!);
  return members;
}
