// The simulation's own record of what was written and read, and so of the logs that must count. It never looks at the
// pipeline's state, and uses none of the product's code.
import { membersOf, startAlike, textsOf } from "./log-text.js";
import { judge, judgeContents } from "./succession.js";

const keepsOldLog = ({ verdict }) => verdict === "growth" || verdict === "different log";

export class Ledger {
  /** The contents of each file that exists. */
  files = new Map();
  /** Texts that an ingest has reported as read, and those of which one has read anything. */
  surelyRead = new Set();
  perhapsRead = new Set();
  /** The texts of the logs in the state of format version 1. */
  ofVersion1 = [];
  forgotten = [];
  /** For each name, the contents that the pipeline may have read last, and so may compare the next contents with. */
  #predecessors = new Map();
  /** For each archive, the texts of all members that have left it. */
  #departed = new Map();
  /** The logs that stayed when an interrupted copy took their place. */
  #interrupted = [];

  /** Records a file's new contents, or with none that it was deleted. */
  write(name, contents) {
    if (contents === undefined) return void this.files.delete(name);
    const left = Object.entries(membersOf(this.files.get(name) ?? {})).filter(([it]) => !(it in membersOf(contents)));
    this.#departed.set(name, [...(this.#departed.get(name) ?? []), ...left.map(([, text]) => text)]);
    this.files.set(name, contents);
    if (contents !== "") this.#predecessors.set(name, [...(this.#predecessors.get(name) ?? []), contents]);
  }

  /** Records that the pipeline has caught up with every file that exists. */
  markAllRead() {
    for (const [name, contents] of this.files) {
      for (const text of textsOf(contents)) this.surelyRead.add(text);
      if (contents === "") continue;
      const isCutFrom = (old) => typeof old === "string" && judge(old, contents) === "interrupted copy";
      this.#predecessors.set(name, [...this.#predecessors.get(name).filter(isCutFrom), contents]);
    }
  }

  /**
   * Says what new contents would do to the old logs of their name. The effect is "none" only if that holds whichever
   * of the earlier contents was read last. It is "unclear" where the rules, or the order of reading, leave it open.
   */
  foresee(name, contents) {
    if (!contents) return { effect: "none" };
    const predecessors = this.#predecessors.get(name) ?? [];
    // A forgotten source stays out only until it is written again, and which of its names that holds for is open.
    if (predecessors.includes(contents) && this.isForgotten(contents)) return { effect: "unclear" };
    const againstDeparted = (this.#departed.get(name) ?? []).flatMap((text) =>
      judgeContents({ ...this.files.get(name), departed: text }, contents).filter((it) => it.text === text),
    );
    if (!againstDeparted.every(keepsOldLog)) return { effect: "unclear" };

    const others = predecessors.flatMap((old) => judgeContents(old, contents)).filter((it) => !keepsOldLog(it));
    if (others.length === 0) return { effect: "none" };
    const [{ verdict, text }] = others;
    const isOnlyOne = others.length === 1 && predecessors.length === 1 && this.files.has(name);
    const isEntangled = [...this.forgotten, ...this.#interrupted].some((other) => startAlike(other, text));
    // The start of another log is a copy, which is not parsed, so the times of its own rows are not known.
    const isStartOfAnother = textsOf(contents).some((next) => !text.startsWith(next) && this.mayBeStartOfAnother(next));
    return isOnlyOne && !isEntangled && !isStartOfAnother ? { effect: verdict, old: text } : { effect: "unclear" };
  }

  noteInterruptedCopy(old) {
    this.#interrupted.push(old);
  }

  /** Takes out a corrected text, and whatever it had grown from, unless a file still has that. */
  withdraw(old) {
    const present = new Set(this.#presentTexts());
    this.ofVersion1 = this.ofVersion1.filter((text) => !old.startsWith(text));
    for (const texts of [this.surelyRead, this.perhapsRead]) {
      for (const text of texts) if (old.startsWith(text) && !present.has(text)) texts.delete(text);
    }
  }

  isForgotten(text) {
    return this.forgotten.some((other) => other.startsWith(text));
  }

  /** Whether a longer log may hold this text's lines, in which case `forget` refuses. */
  mayBeStartOfAnother(text) {
    return [...this.perhapsRead, ...this.surelyRead].some((other) => other !== text && other.startsWith(text));
  }

  /** Yields the logs that count, for each choice among the texts that a lost worker may or may not have committed. */
  *possibleLogs() {
    const sure = [...new Set([...this.surelyRead, ...this.#presentTexts()])];
    const open = [...this.perhapsRead].filter((text) => !sure.some((other) => other.startsWith(text)));
    for (let choice = 0; choice < 2 ** open.length; choice++) {
      const read = [...sure, ...open.filter((_, bit) => choice & (1 << bit))];
      const longest = read.filter((text) => !read.some((other) => other !== text && other.startsWith(text)));
      const old = this.ofVersion1.filter((text) => !read.some((other) => other.startsWith(text)));
      yield [...longest, ...old].filter((text) => !this.isForgotten(text));
    }
  }

  #presentTexts() {
    return [...this.files.values()].flatMap(textsOf);
  }
}
