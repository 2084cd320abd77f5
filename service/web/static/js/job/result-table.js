// One of the server's result tables on the page.
import { Detail, Opener } from "../components/detail.js";
import { LongTable } from "../components/table.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { columnsOf } from "./columns.js";

/** `where` picks its rows, and `own` is as for `columnsOf`. The rest goes to LongTable. */
export function ResultTable({ table, currency, where, own, ...rest }) {
  const rows = useMemo(() => (where ? table.rows.filter(where) : table.rows), [table, where]);
  return html`<${LongTable} label=${table.name} columns=${columnsOf({ ...table, rows }, currency, own)} rows=${rows} total=${table.total} ...${rest} />`;
}

/** Choosing a row's name shows `detail(row)` under the table. `nameOf` gives the page's word for that name. */
export function DrillDown({ table, detail, nameOf = (name) => name, own, ...rest }) {
  const [chosen, choose] = useState(null);
  const [{ name: key }] = table.columns;
  const opener = {
    value: (row) => nameOf(row[key]),
    show: (name, row) => (row === table.total ? name : html`<${Opener} open=${chosen?.index === row.index} onClick=${() => choose(row)}>${name}<//>`),
  };
  return html`
    <${ResultTable} table=${table} own=${{ ...own, [key]: opener }} ...${rest} />
    ${chosen && html`<${Detail} key=${chosen.index} title=${nameOf(chosen[key])}>${detail(chosen)}<//>`}`;
}
