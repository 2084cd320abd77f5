// One sheet of the draft in a grid, with its buttons.
import { pastedFile } from "../components/dropzone.js";
import { Notice } from "../components/messages.js";
import { writeCells } from "../grid/clipboard.js";
import { Grid } from "../grid/grid.js";
import { useSpelling } from "../grid/spelling.js";
import { openTable } from "../intake/files.js";
import { text } from "../lib/codecs.js";
import { count } from "../lib/format.js";
import { html, useEffect, useRef, useState } from "../lib/ui.js";
import { draft } from "./draft.js";
import { check } from "./faults.js";
import { addPeriods, addZones, removePeriods, removeZones } from "./reshape.js";
import { sheetsOf, textAt, written } from "./sheets.js";
import { commit, undo, useCanUndo } from "./undo.js";

const ADD = { zones: addZones, periods: addPeriods };
const REMOVE = { zones: removeZones, periods: removePeriods };

/** `faulty` are this sheet's cells with a fault, and `target` is a cell to go to. */
export function SheetEditor({ name, sheet, instance, faulty, target }) {
  const { title, about, corner, noun, items, rows, columns } = sheet;
  const grid = useRef();
  const [refusal, setRefusal] = useState(null);
  const [question, settle] = useSpelling();
  const canUndo = useCanUndo();
  const faults = new Map(faulty.map(({ row, column, wording }) => [`${row} ${column}`, wording]));
  useEffect(() => void (target && grid.current?.goTo(target.row, target.column)), [target]);

  function apply(next) {
    setRefusal(null);
    commit(next);
    check();
  }
  function write(top, left, pasted) {
    if (name === "units" && !draft.get().editing?.within && namesItsRows(pasted, columns[left])) return openTable(pastedFile(writeCells(pasted)), "forecast", true);
    const { cells, problem } = placed(sheet, top, left, pasted);
    if (problem) return setRefusal(problem);
    settle(cells, (c) => columns[left + c].codec, (spelling) => {
      const more = top + cells.length - rows.length;
      const values = more > 0 ? ADD[items](draft.get(), more) : draft.get();
      apply(written(values, sheetsOf(values.instance)[name], top, left, cells, spelling));
      setTimeout(() => document.activeElement === document.body && grid.current?.focus()); // a question had the focus
    });
  }
  function add() {
    apply(ADD[items](draft.get(), 1));
    setTimeout(() => grid.current?.goTo(rows.length, 0));
  }
  function remove() {
    const { top, bottom } = grid.current.selection();
    if (bottom - top + 1 === rows.length) return setRefusal(`A season needs at least one ${noun}: select fewer.`);
    apply(REMOVE[items](draft.get(), top, bottom));
  }
  function back() {
    setRefusal(null);
    undo();
    check();
  }

  return html`
    <p class="muted small">${about}</p>
    <${Grid} label=${title} corner=${corner} names=${rows.map((row) => row.name)} control=${grid} start=${target}
      columns=${columns.map((column) => ({ title: column.title, text: column.codec === text }))}
      textAt=${(row, column) => textAt(instance, sheet, row, column)} faultAt=${(row, column) => faults.get(`${row} ${column}`)}
      onWrite=${write} onUndo=${back} />
    ${refusal && html`<${Notice} tone="bad" title="Nothing was changed">${refusal}<//>`}
    <div class="spread">
      <p class="muted small">Type in a cell, or paste cells from Excel. Escape leaves the grid.</p>
      <div class="row">
        ${noun && html`
          <button type="button" class="button" onClick=${add}>Add a ${noun}</button>
          <button type="button" class="button" onClick=${remove}>Remove the selected ${noun}s</button>`}
        <button type="button" class="button" aria-disabled=${String(!canUndo)} onClick=${back}>Undo</button>
      </div>
    </div>
    ${question}`;
}

/** A whole table, with its headings and its zones' names, is matched by those names like a file. */
const namesItsRows = (pasted, { title }) =>
  pasted.length > 1 && pasted[0].length > 1 && pasted[0][0] !== title && /^$|\p{L}{2}/u.test(pasted[0][0]) && /\p{L}{2}/u.test(pasted[0].join(""));

/** The pasted `cells`, or the `problem` with them. Headings that were copied with them are left out. */
function placed({ noun, rows, columns }, top, left, pasted) {
  const isHeading = pasted.length > 1 && pasted[0].length > 1 && pasted[0].every((cell, c) => cell === columns[left + c]?.title);
  const cells = isHeading ? pasted.slice(1) : pasted;
  const [width, room] = [cells.reduce((most, line) => Math.max(most, line.length), 0), columns.length - left];
  if (width > room) {
    const remedy = noun ? "Copy fewer." : "Copy only the numbers, or add periods under “Periods”.";
    return { problem: `You pasted ${count(width, "column")}, and there is room for ${room} from “${columns[left].title}”. ${remedy}` };
  }
  if (!noun && cells.length > rows.length - top) {
    const remedy = "Copy only the numbers, or add zones and channels under “Zones”.";
    return { problem: `You pasted ${count(cells.length, "row")}, and there is room for ${rows.length - top} from “${rows[top].name}”. ${remedy}` };
  }
  return { cells };
}
