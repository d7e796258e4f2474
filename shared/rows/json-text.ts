// Finds strings, values and members in the text of valid JSON, so that callers can copy or edit parts of it. Parsing
// the JSON and writing it again would round its long numbers.

/**
 * Returns the offset just past the string whose opening quote is at `start`, or the text's length if it is not closed.
 */
export function endOfString(json: string, start: number): number {
  for (let quote = json.indexOf('"', start + 1); quote >= 0; quote = json.indexOf('"', quote + 1)) {
    let before = quote - 1;
    while (json[before] === "\\") before--;
    if ((quote - before) % 2 === 1) return quote + 1;
  }
  return json.length;
}

/** Returns the end of a sticky pattern's match at `at`, or 0 if it does not match there. */
export function endOfMatch(sticky: RegExp, text: string, at: number): number {
  sticky.lastIndex = at;
  return sticky.test(text) ? sticky.lastIndex : 0;
}

const NUMBER_OR_WORD = /[\w.+-]+/y;
const BEFORE_ITEM = /[\s,:]*/y;

/** Returns the offset just past the value that starts at `start`, including everything nested in it. */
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

/** Returns the JSON text of each item of an array. For an object, the texts of keys and values alternate. */
export function itemsOf(json: string): string[] {
  const items: string[] = [];
  let at = json.search(/[[{]/) + 1;
  for (;;) {
    const start = endOfMatch(BEFORE_ITEM, json, at);
    if ("}]".includes(json[start] ?? "]")) return items;
    at = endOfValue(json, start);
    items.push(json.slice(start, at));
  }
}

/** Returns the JSON text of each value of an object, by its key. */
export function membersOf(json: string): Map<string, string> {
  const items = itemsOf(json);
  const members = new Map<string, string>();
  for (let at = 0; at < items.length; at += 2) members.set(JSON.parse(items[at]!) as string, items[at + 1]!);
  return members;
}
