// A query's result, as the API and `az` give it: `{ "tables": [{ "columns": [...], "rows": [[...], ...] }] }`.
// It is one document of any size, so it is read a row at a time.
import { LIMITS, megabytes } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { endOfMatch, endOfString, itemsOf } from "../../rows/json-text.js";
import { type Format, type Reader, Rejection, type Sink } from "../format.js";
import type { RecordLine } from "../json/framer.js";
import { RecordRows } from "../json/record-rows.js";
import { isDeeperThan, objectIn, textIn, tryParse } from "../json/values.js";
import { forEachLine, isBlank } from "../lines.js";
import { wrongCountOf } from "./cells.js";
import { jsonOfCell, QueryColumns } from "./query-columns.js";

/** An array or object that is taken whole: a row, or the value of a key. */
interface Piece {
  readonly parts: RecordLine[];
  characters: number;
  depth: number;
}

interface State {
  /** The brackets that are open around the pieces: 1 in the document, 3 in a table, and 4 among its rows. */
  depth: number;
  /** The last key. */
  key: string;
  names?: readonly string[] | undefined;
  open?: Piece | undefined;
}

const IN_ROWS = 4;
const OPENS =
  /^\s*\{\s*(?:"@[^"]*"\s*:\s*"[^"]*"\s*,\s*|"error"\s*:\s*\{[^]{0,8000}?\}\s*,\s*)*"tables"\s*:\s*\[\s*\{\s*"(name|columns|rows|TableName)"/i;
const BETWEEN_VALUES = /[\s,:]*/y;
const WORD = /null|true|false|[-\d][\d.eE+-]*/y;
/** Beside the tables and their rows, these are all the keys that lead to an array or object. */
const PIECE_KEYS = ["columns", "error", "statistics", "render", "datasources"];

export const queryJson: Format<State> = {
  name: "a query's JSON",
  maxLineBytes: LIMITS.jsonLineBytes,
  detect: (lines) => (OPENS.test(lines.join("\n")) ? { depth: 0, key: "" } : undefined),
  createReader: (state, sink, settings) => new QueryJsonReader(state, sink, settings),
};

class QueryJsonReader implements Reader<State> {
  readonly #state: State;
  readonly #rows: RecordRows;
  #columns: QueryColumns | undefined;

  constructor(
    state: State,
    private readonly sink: Sink,
    settings: Settings,
  ) {
    this.#state = structuredClone(state);
    this.#rows = new RecordRows(sink, settings);
    this.#columns = state.names && new QueryColumns(state.names);
  }

  read(block: Buffer, firstLine: number): number {
    const lineCount = forEachLine(block, {
      line: (line, index) => (isBlank(line) ? this.sink.skipped("blank") : this.#readLine(line, firstLine + index)),
      blankLines: (count) => this.sink.skipped("blank", count),
    });
    this.#rows.flush();
    return lineCount;
  }

  interrupt(): void {
    if (this.#state.depth > 0) this.sink.warn("the query's result is cut off");
    this.#rejectOpen("the row is cut off");
  }

  state(): State {
    return structuredClone(this.#state);
  }

  #readLine(line: string, number: number): void {
    const state = this.#state;
    let hasPiece = false;
    for (let at = 0; (at = state.open ? at : endOfMatch(BETWEEN_VALUES, line, at)) < line.length;) {
      const isPiece = /[[{]/.test(line[at]!) && (state.depth === IN_ROWS || PIECE_KEYS.includes(state.key));
      if (isPiece) state.open ??= { parts: [], characters: 0, depth: 0 };
      hasPiece ||= state.open !== undefined;
      const end = state.open ? this.#extend(state.open, line, number, at) : this.#readOutline(line, at);
      if (end === 0)
        return this.sink.rejected(number, "not part of a query's result", hasPiece ? line.slice(at) : line);
      at = end;
    }
    if (!hasPiece) this.sink.skipped("directive");
  }

  /** Reads a bracket, key or plain value of the document around the pieces. Returns its end, or 0 if it is wrong. */
  #readOutline(line: string, at: number): number {
    const state = this.#state;
    const character = line[at]!;
    if (character === "{" && state.depth === 0 && !/^\{\s*("(tables|error|@[^"]*)"|$)/i.test(line.slice(at, at + 200)))
      return 0;
    if ("[{]}".includes(character)) {
      if (character !== ["{", "[", "{", "["][state.depth] && character !== [undefined, "}", "]", "}", "]"][state.depth])
        return 0;
      state.depth += "[{".includes(character) ? 1 : -1;
      if (state.depth === 2) state.names = this.#columns = undefined;
      state.key = "";
      return at + 1;
    }
    if (state.depth % 2 === 0) return 0;
    if (character !== '"') return endOfMatch(WORD, line, at);
    const end = endOfString(line, at);
    state.key = endOfMatch(/\s*:/y, line, end) ? line.slice(at + 1, end - 1).toLowerCase() : "";
    return end;
  }

  /** Adds the line to the piece, up to the piece's end if that is in it. */
  #extend(open: Piece, line: string, number: number, start: number): number {
    let at = start;
    do {
      const character = line[at++];
      if (character === '"') at = endOfString(line, at - 1);
      else if (character === "{" || character === "[") open.depth++;
      else if (character === "}" || character === "]") open.depth--;
    } while (at < line.length && open.depth > 0);

    open.parts.push([number, line.slice(start, at)]);
    open.characters += at - start;
    if (open.characters > LIMITS.jsonRecordCharacters) {
      this.#rejectOpen(`the row is larger than the limit of ${megabytes(LIMITS.jsonRecordCharacters)}`);
    } else if (open.depth === 0) this.#close(open);
    return at;
  }

  #close({ parts }: Piece): void {
    const text = parts.map(([, part]) => part).join("\n");
    const value = tryParse(text);
    if (value === undefined || isDeeperThan(value, LIMITS.jsonDepth)) return this.#rejectOpen("not valid JSON");
    const isRow = this.#state.depth === IN_ROWS;
    const rejection = isRow ? this.#addRow(value, text) : this.#note(value);
    if (rejection) return this.#rejectOpen(rejection.reason);
    for (let part = Number(isRow); part < parts.length; part++) this.sink.skipped("directive");
    this.#state.open = undefined;
  }

  #note(value: unknown): undefined {
    const state = this.#state;
    if (state.key === "error") this.sink.warn("the query reported an error, so its result may lack rows");
    if (state.key === "columns" && Array.isArray(value)) {
      state.names = value.map(objectIn).map((column) => textIn(column.name ?? column.ColumnName) ?? "");
      this.#columns = new QueryColumns(state.names);
    }
    state.key = "";
  }

  #addRow(cells: unknown, text: string): Rejection | undefined {
    const columns = this.#columns;
    if (!columns) return new Rejection("the table's columns do not come before its rows");
    if (!Array.isArray(cells)) return new Rejection("the row is not an array");
    const wrongCount = wrongCountOf(cells as string[], columns.names);
    if (wrongCount) return new Rejection(wrongCount);
    const values = itemsOf(text).map((written, position) => {
      const cell: unknown = cells[position];
      if (typeof cell === "string") return jsonOfCell(cell, columns.names[position]!);
      return cell === null ? undefined : written.replace(/\n\s*/g, "");
    });
    const error = columns.addRow(values, this.#rows);
    if (typeof error !== "string") return error;
    this.sink.errorLine(error, "");
    return undefined;
  }

  #rejectOpen(reason: string): void {
    for (const [number, text] of this.#state.open?.parts ?? []) this.sink.rejected(number, reason, text);
    this.#state.open = undefined;
  }
}
