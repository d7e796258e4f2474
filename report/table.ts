// Builds the panel in which the report shows any table. The reader can sort it, search it and ask for more rows.
import { button, h, note, type Child } from "./dom.js";
import { count } from "./format.js";

/** How many rows each press of "Show more" adds. */
const MORE_ROWS = 100;

/** The description of one column. */
export interface Column<Row> {
  readonly title: string;
  /**
   * The kind of value. Text columns are searched, and sort in ascending order first; the others in descending order.
   */
  readonly type: "text" | "number" | "time";
  /** Returns the value to sort and search by, or null if it is missing. */
  readonly value: (row: Row) => string | number | null;
  /** Returns what the cell shows. */
  readonly cell: (row: Row) => Child;

  /** True if the column holds sentences, which wrap like the text in the first column. */
  readonly prose?: boolean;
}

/** The description of a table. */
export interface Table<Row> {
  readonly title: string;
  readonly columns: readonly Column<Row>[];
  /** The rows, in descending order of `rankedBy` if that is given. */
  readonly rows: readonly Row[];
  /** The column that the table is sorted by at first. Its value is also drawn as a bar behind each row's first cell. */
  readonly rankedBy?: Column<Row>;
  /** How many rows are shown at first. The default is 10. */
  readonly firstRows?: number;
  readonly width?: "wide" | "narrow" | undefined;
  readonly note?: string | undefined;
}

/** Returns the rows sorted by a column. Missing values go last in either direction. */
export function sorted<Row>(rows: readonly Row[], column: Column<Row>, descending: boolean): Row[] {
  return rows.toSorted((left, right) => {
    const [a, b] = [column.value(left), column.value(right)];
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return (a < b ? -1 : a > b ? 1 : 0) * (descending ? -1 : 1);
  });
}

/** Returns a panel with the table's title, search field, rows and note. */
export function tablePanel<Row>(table: Table<Row>): HTMLElement {
  const { title, columns, rows, firstRows = 10 } = table;
  const state = { column: table.rankedBy, descending: true, limit: firstRows };
  const search = h("input", { type: "search", placeholder: "Search", "aria-label": `Search ${title}` });
  const body = h("tbody");
  const status = h("span", { role: "status" });
  const more = button("Show more", () => {
    state.limit = state.limit < found().length ? state.limit + MORE_ROWS : firstRows;
    draw();
  });
  const headers = columns.map((column) => {
    const sort = button(column.title, () => {
      state.descending = state.column === column ? !state.descending : column.type !== "text";
      state.column = column;
      draw();
    });
    return h("th", { scope: "col", class: classOf(column) }, sort);
  });

  /** Returns the rows whose text contains every word in the search field. */
  function found(): Row[] {
    const words = search.value.toLowerCase().split(/\s+/);
    const searched = columns.filter((column) => column.type === "text");
    return rows.filter((row) => {
      const text = searched
        .map((column) => column.value(row) ?? "")
        .join(" ")
        .toLowerCase();
      return words.every((word) => text.includes(word));
    });
  }

  function draw(): void {
    const matches = state.column ? sorted(found(), state.column, state.descending) : found();
    const shown = matches.slice(0, state.limit);
    body.replaceChildren(...shown.map((row) => rowOf(table, row)));
    headers.forEach((header, index) => {
      if (columns[index] !== state.column) header.removeAttribute("aria-sort");
      else header.setAttribute("aria-sort", state.descending ? "descending" : "ascending");
    });
    const some = shown.length < matches.length ? `${count(shown.length)} of ${count(matches.length)} rows` : "";
    status.textContent = search.value && !matches.length ? "No row matches." : some;
    more.hidden = matches.length <= firstRows;
    more.textContent = some ? "Show more" : "Show fewer";
  }

  search.addEventListener("input", draw);
  draw();
  return h(
    table.width ? `div.panel.${table.width}` : "div.panel",
    {},
    h("div.panel-head", {}, h("h3", {}, title), rows.length > firstRows && search),
    h("div.scroller", {}, h("table", { "aria-label": title }, h("thead", {}, h("tr", {}, ...headers)), body)),
    h("div.panel-foot", {}, status, more),
    note(table.note),
  );
}

function classOf<Row>(column: Column<Row>): string {
  return column.prose ? `${column.type} prose` : column.type;
}

function rowOf<Row>({ columns, rows, rankedBy }: Table<Row>, row: Row): HTMLElement {
  const cells = columns.map((column) => h("td", { class: classOf(column) }, column.cell(row)));
  const share = Number(rankedBy?.value(row)) / Number(rankedBy?.value(rows[0]!));
  cells[0]!.style.setProperty("--share", String(Math.min(1, share) || 0));
  return h("tr", {}, ...cells);
}
