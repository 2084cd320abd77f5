// A spreadsheet's view of values that live elsewhere. Tabulator scrolls, selects and moves by keyboard. It is never
// given a user's text, which it would write as markup: each cell and heading is an element that is filled here.
import { Failure } from "../components/messages.js";
import { useLoad } from "../lib/hooks.js";
import { html, useEffect, useLayoutEffect, useRef } from "../lib/ui.js";
import { readCells, writeCells } from "./clipboard.js";

const ROW_HEIGHT = 30;
const ROWS_IN_VIEW = 14;
const CHROME = 56; // the headings and a scroll bar

const CARET_KEYS = ["ArrowLeft", "ArrowRight"];

let styled;

/** The library is half a megabyte, so it loads with the first grid. */
async function library() {
  styled ??= new Promise((onload, onerror) => {
    const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href: "assets/vendor/tabulator/tabulator.min.css", onload, onerror });
    document.head.prepend(link); // first, so that the page's own rules win
  });
  const [{ TabulatorFull }] = await Promise.all([import("../../vendor/tabulator/tabulator_esm.min.js"), styled]);
  return { Tabulator: TabulatorFull };
}

/** Windows reports AltGr as Ctrl with Alt. An accent's key is "Dead", and that of an input method "Process". */
const types = ({ key, ctrlKey, metaKey, altKey }) => (key.length === 1 || key === "Dead" || key === "Process") && !metaKey && (!ctrlKey || altKey);

const span = (textContent) => Object.assign(document.createElement("span"), { textContent });

/**
 * `names` head the rows, and `columns` are { title, text }. `textAt` and `faultAt` take a row and a column.
 * `onWrite(top, left, cells)` gets what was typed, pasted or cleared, which may reach past the last row.
 * `control.current` gets `selection()`, `focus()` and `goTo(row, column)`. `start` is the cell to go to once the grid has loaded.
 */
export function Grid(props) {
  const { value, error } = useLoad(library, []);
  if (error) return html`<${Failure} title="The grid could not be loaded" error=${{ message: "Check your connection." }} retry=${() => location.reload()} />`;
  const height = `${Math.min(props.names.length, ROWS_IN_VIEW) * ROW_HEIGHT + CHROME}px`;
  return html`
    <div class="grid" role="group" aria-label=${props.label} style=${{ height }}>
      ${value && html`<${Mounted} key=${props.columns.map(({ title }) => title).join("\t")} ...${props} ...${value} />`}
    </div>`;
}

function Mounted(props) {
  const holder = useRef();
  const end = useRef();
  const latest = useRef();
  const view = useRef();
  latest.current = props;
  useLayoutEffect(() => {
    view.current = new View(holder.current, latest, () => end.current.focus());
    props.control.current = view.current;
    if (props.start) view.current.goTo(props.start.row, props.start.column);
    return () => view.current.destroy();
  }, []);
  useEffect(() => void view.current.refresh());
  return html`<div ref=${holder}></div><span ref=${end} tabindex="-1"></span>`;
}

class View {
  #painters = new Map();
  #listening = new AbortController();
  #replacing = false;

  constructor(element, latest, leave) {
    Object.assign(this, { element, latest, leave, rowCount: latest.current.names.length });
    const { Tabulator, corner, columns } = this.props;
    const heading = (title) => ({ title: " ", titleFormatter: () => span(title), headerSort: false });
    this.table = new Tabulator(element, {
      data: this.#rows(),
      height: "100%",
      rowHeight: ROW_HEIGHT,
      rowHeader: {
        ...heading(corner), field: "name", frozen: true, cssClass: "name", width: Math.min(200, element.clientWidth * 0.4),
        formatter: (cell) => this.#content(cell, -1),
      },
      columns: columns.map(({ title, text }, column) => ({
        ...heading(title), field: `c${column}`, cssClass: text ? "text" : "number",
        width: Math.min(Math.max(text ? 150 : 76, title.length * 7 + 24), 220),
        formatter: (cell) => this.#content(cell, column),
        editor: (cell, onRendered, _, close) => this.#editor(cell.getData().id, column, onRendered, close),
      })),
      editTriggerEvent: "dblclick",
      selectableRange: 1,
      selectableRangeColumns: true,
      selectableRangeRows: true,
      selectableRangeAutoFocus: false,
      selectableRangeBlurEditOnNavigate: true,
      selectableRangeCommitEditOnNavigate: true,
    });
    this.built = new Promise((resolve) => this.table.on("tableBuilt", resolve));
    // A browser sends the clipboard's events to the selected text, which need not be where the focus is.
    const listeners = { keydown: this.#press, paste: this.#paste, copy: this.#copy };
    for (const [type, listener] of Object.entries(listeners)) {
      const isMine = () => element.contains(document.activeElement) && !document.activeElement.matches("input");
      document.addEventListener(type, (event) => isMine() && listener.call(this, event), { signal: this.#listening.signal, capture: true });
    }
  }

  get props() {
    return this.latest.current;
  }

  async refresh() {
    await this.built;
    if (this.#listening.signal.aborted) return;
    if (this.rowCount === this.props.names.length) return this.#painters.forEach((paint) => paint());
    this.rowCount = this.props.names.length;
    this.#painters.clear();
    await this.table.replaceData(this.#rows());
  }

  destroy() {
    this.#listening.abort();
    this.built.then(() => this.table.destroy());
  }

  selection() {
    const [range] = this.table.getRanges();
    const [top, bottom] = [range.getTopEdge(), range.getBottomEdge()];
    return { top, bottom, left: Math.max(range.getLeftEdge() - 1, 0), right: Math.max(range.getRightEdge() - 1, 0) };
  }

  async goTo(row, column) {
    await this.refresh();
    const cell = this.#reveal(row, column);
    this.table.getRanges()[0].setBounds(cell, cell);
    this.focus();
  }

  focus() {
    this.element.querySelector(".tabulator-tableholder").focus();
  }

  #rows = () => this.props.names.map((_, id) => ({ id }));

  /** Both scroll at once. The column's promise never settles, so neither is awaited. */
  #reveal(row, column) {
    this.table.scrollToRow(row, "center", false);
    this.table.scrollToColumn(`c${column}`, "middle", false);
    return this.table.getRow(row).getCell(`c${column}`);
  }

  #content(cell, column) {
    const [row, element] = [cell.getData().id, span("")];
    const paint = () => {
      const { names, textAt, faultAt } = this.props;
      if (row >= names.length) return;
      const [text, fault] = column < 0 ? [names[row]] : [textAt(row, column), faultAt(row, column)];
      if (element.textContent !== text) element.textContent = text;
      element.title = fault ?? text;
      element.classList.toggle("faulty", Boolean(fault));
    };
    this.#painters.set(`${row} ${column}`, paint);
    paint();
    return element;
  }

  #editor(row, column, onRendered, close) {
    const { names, columns, textAt } = this.props;
    const before = textAt(row, column);
    const input = Object.assign(document.createElement("input"), { value: this.#replacing ? "" : before });
    input.setAttribute("aria-label", `${names[row]}, ${columns[column].title}`);
    let open = true;
    const finish = (keep) => {
      if (!open) return;
      open = false;
      close();
      if (keep && input.value !== before) this.props.onWrite(row, column, [[input.value.trim()]]);
    };
    input.addEventListener("blur", () => finish(true));
    const ownKeys = ["Home", "End", ...(this.#replacing ? [] : CARET_KEYS)];
    input.addEventListener("keydown", (event) => {
      // Tabulator knows a key by its character's code, so it takes # for End, & for Up and ( for Down.
      if (types(event) || ownKeys.includes(event.key)) event.stopPropagation();
      else if (event.key === "Enter" || event.key === "Escape") {
        event.preventDefault(); // it would go on to a question about the entry
        finish(event.key === "Enter");
      }
    });
    onRendered(() => input.focus({ preventScroll: true }));
    return input;
  }

  /** The selected cells, each as `of(row, column)` gives it. */
  #selected(of) {
    const { top, bottom, left, right } = this.selection();
    const between = (first, last) => Array.from({ length: last - first + 1 }, (_, step) => first + step);
    return between(top, bottom).map((row) => between(left, right).map((column) => of(row, column)));
  }

  #press(event) {
    const { key, ctrlKey, metaKey } = event;
    const { top, left } = this.selection();
    if (key === "Escape") this.leave();
    else if (key === "Delete" || key === "Backspace") this.props.onWrite(top, left, this.#selected(() => ""));
    else if ((ctrlKey || metaKey) && key === "z") this.props.onUndo();
    else if (key === "F2" || types(event)) {
      event.stopPropagation();
      this.#replacing = key !== "F2"; // the key itself then lands in the editor
      this.#reveal(top, left).edit();
      this.#replacing = false;
    }
  }

  #paste(event) {
    event.preventDefault();
    const text = event.clipboardData.getData("text/plain");
    if (!text) return;
    const cells = readCells(text);
    const { top, left } = this.selection();
    this.props.onWrite(top, left, cells.flat().length === 1 ? this.#selected(() => cells[0][0]) : cells);
  }

  #copy(event) {
    event.preventDefault();
    event.clipboardData.setData("text/plain", writeCells(this.#selected(this.props.textAt)));
  }
}
