// The format of a query result in JSON, as the Log Analytics API and `az` return it:
// `{ "tables": [{ "columns": [...], "rows": [[...], ...] }] }`.
//
// The result is one document of any size, so it is not parsed whole. The reader follows the outer brackets and keys
// (the outline), and passes only small pieces, such as one row, to JSON.parse. query-columns.ts turns each row into a
// record.
import { LIMITS, megabytes } from "../../base/limits.js";
import type { Settings } from "../../base/settings.js";
import { endOfMatch, endOfString, itemsOf } from "../../rows/json-text.js";
import { type Format, type Reader, Rejection, type Sink } from "../format.js";
import type { RecordLine } from "../json/framer.js";
import { RecordRows } from "../json/record-rows.js";
import { isDeeperThan, objectIn, textIn, tryParse } from "../json/values.js";
import { forEachLine, isBlank } from "../lines.js";
import { checkCellCount } from "./cells.js";
import { cellToJson, QueryColumns } from "./query-columns.js";

/** An array or object that is collected and then parsed whole: a row, or the value of a key such as `columns`. */
interface Piece {
  readonly parts: RecordLine[];
  characters: number;
  depth: number;
}

/** The reader's state, which is stored as JSON. */
interface State {
  /** The number of open brackets in the outline: 1 in the document, 3 in a table, and 4 among the table's rows. */
  depth: number;
  /** The key whose value comes next, in lower case, or an empty string. */
  key: string;
  /** The names of the current table's columns. */
  names?: readonly string[] | undefined;
  /** The piece that has begun and not ended. */
  open?: Piece | undefined;
}

/** Values of `State.depth`: in the array of tables but outside any table, and in a table's array of rows. */
const BETWEEN_TABLES = 2;
const IN_ROWS = 4;
/** The bracket that may open, and the one that may close, at each depth of the outline. */
const OPENING_BRACKETS = ["{", "[", "{", "["];
const CLOSING_BRACKETS = [undefined, "}", "]", "}", "]"];
/** Matches the start of a query result, up to the first key of its first table. */
const DOCUMENT_START =
  /^\s*\{\s*(?:"@[^"]*"\s*:\s*"[^"]*"\s*,\s*|"error"\s*:\s*\{[^]{0,8000}?\}\s*,\s*)*"tables"\s*:\s*\[\s*\{\s*"(name|columns|rows|TableName)"/i;
const BETWEEN_VALUES = /[\s,:]*/y;
const WORD = /null|true|false|[-\d][\d.eE+-]*/y;
/** The keys whose values are read as pieces. Apart from `tables` and `rows`, no other key has an array or object. */
const PIECE_KEYS = ["columns", "error", "statistics", "render", "datasources"];

/** The format, as registry.ts lists it. */
export const queryJson: Format<State> = {
  name: "a query's JSON",
  maxLineBytes: LIMITS.jsonLineBytes,
  detect: (lines) => (DOCUMENT_START.test(lines.join("\n")) ? { depth: 0, key: "" } : undefined),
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

  /** Reads one bracket, key or plain value of the outline. Returns where it ends, or 0 if it does not belong there. */
  #readOutline(line: string, at: number): number {
    const state = this.#state;
    const character = line[at]!;
    if (character === "{" && state.depth === 0 && !/^\{\s*("(tables|error|@[^"]*)"|$)/i.test(line.slice(at, at + 200)))
      return 0;
    if ("[{]}".includes(character)) {
      if (character !== OPENING_BRACKETS[state.depth] && character !== CLOSING_BRACKETS[state.depth]) return 0;
      state.depth += "[{".includes(character) ? 1 : -1;
      if (state.depth === BETWEEN_TABLES) state.names = this.#columns = undefined;
      state.key = "";
      return at + 1;
    }
    // Keys and plain values may occur only in the outline's objects, which are at the odd depths.
    if (state.depth % 2 === 0) return 0;
    if (character !== '"') return endOfMatch(WORD, line, at);
    const end = endOfString(line, at);
    state.key = endOfMatch(/\s*:/y, line, end) ? line.slice(at + 1, end - 1).toLowerCase() : "";
    return end;
  }

  /**
   * Adds the line from `start` to the piece, up to the piece's end if that is in this line. Returns where it stopped.
   */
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
    } else if (open.depth === 0) this.#finishPiece(open);
    return at;
  }

  /** Parses a complete piece, and handles it as a row or as metadata. */
  #finishPiece({ parts }: Piece): void {
    const text = parts.map(([, part]) => part).join("\n");
    const value = tryParse(text);
    if (value === undefined || isDeeperThan(value, LIMITS.jsonDepth)) return this.#rejectOpen("not valid JSON");
    const isRow = this.#state.depth === IN_ROWS;
    const rejection = isRow ? this.#addRow(value, text) : this.#readMetadata(value);
    if (rejection) return this.#rejectOpen(rejection.reason);
    // Count each of the piece's lines as skipped, except the first line of a row, which counts as that row.
    for (let part = Number(isRow); part < parts.length; part++) this.sink.skipped("directive");
    this.#state.open = undefined;
  }

  /** Handles a piece that is not a row: remembers the names in `columns`, and warns of an `error`. */
  #readMetadata(value: unknown): undefined {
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
    const wrongCount = checkCellCount(cells as string[], columns.names);
    if (wrongCount) return new Rejection(wrongCount);
    const values = itemsOf(text).map((written, position) => {
      const cell: unknown = cells[position];
      if (typeof cell === "string") return cellToJson(cell, columns.names[position]!);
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
