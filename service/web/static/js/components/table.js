// A column is { title, value(row), show(value, row), text }. The first one names the row.
import { fixed } from "../lib/format.js";
import { html, useMemo, useState } from "../lib/ui.js";

const PAGE_SIZE = 15;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

const alignment = (column, index) => (index === 0 || column.text ? "" : "number");
const content = ({ value, show }, row) => (show ? show(value(row), row) : value(row));

const Row = ({ columns, row }) => html`
  <tr>
    ${columns.map((column, index) =>
      index === 0
        ? html`<th scope="row"><div>${content(column, row)}</div></th>`
        : html`<td class=${alignment(column, index)}>${content(column, row)}</td>`,
    )}
  </tr>`;

export function Table({ label, columns, rows, total, order, onSort }) {
  const heading = (column, index) => html`
    <th scope="col" class=${alignment(column, index)} aria-sort=${order?.index === index ? order.direction : undefined}>
      ${onSort ? html`<button type="button" onClick=${() => onSort(index)}>${column.title}</button>` : column.title}
    </th>`;
  return html`
    <div class="scroller" role="group" aria-label=${label} tabindex="0">
      <table aria-label=${label}>
        <thead><tr>${columns.map(heading)}</tr></thead>
        <tbody>${rows.map((row) => html`<${Row} columns=${columns} row=${row} />`)}</tbody>
        ${total && html`<tfoot><${Row} columns=${columns} row=${total} /></tfoot>`}
      </table>
    </div>`;
}

/** A table for many rows: sorted by any column, shown a page at a time and, given `search`, searched by name. */
export function LongTable({ label, search, columns, rows, total, firstOrder = null }) {
  const [order, setOrder] = useState(firstOrder);
  const paging = usePaging(useMemo(() => sorted(rows, columns, order), [rows, order]), columns[0].value, search);
  function sortBy(index) {
    const usual = alignment(columns[index], index) ? "descending" : "ascending";
    const opposite = order?.direction === "ascending" ? "descending" : "ascending";
    setOrder({ index, direction: order?.index === index ? opposite : usual });
    paging.setPage(0);
  }
  return html`
    <div class="stack tight">
      ${paging.search}
      <${Table} label=${label} columns=${columns} rows=${paging.shown} total=${!paging.query && total} order=${order} onSort=${sortBy} />
      ${paging.pager}
    </div>`;
}

/** Gives the rows that are `shown`, and where there are many, the `pager` and a `search` with this `label` in each row's name. */
export function usePaging(rows, nameOf, label) {
  const [query, setQuery] = useState("");
  const [wanted, setPage] = useState(0);
  const found = useMemo(() => (query ? rows.filter((row) => hasWords(nameOf(row), query)) : rows), [rows, query]);
  const last = Math.max(Math.ceil(found.length / PAGE_SIZE) - 1, 0);
  const page = Math.min(wanted, last);
  const shown = found.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  const long = rows.length > PAGE_SIZE || query !== ""; // a filter may shorten the rows while a search is in force
  function find(words) {
    setQuery(words);
    setPage(0);
  }
  const turn = (name, to) => html`
    <button type="button" class="button" aria-disabled=${String(to < 0 || to > last)}
      onClick=${() => setPage(Math.min(Math.max(to, 0), last))}>${name}</button>`;
  const range = `${page * PAGE_SIZE + 1}–${page * PAGE_SIZE + shown.length} of ${fixed(found.length, 0)}`;
  const pager = long && html`
    <div class="spread">
      <p class="muted small" role="status">${found.length ? range : "Nothing matches."}</p>
      <div class="row">${turn("Previous", page - 1)}${turn("Next", page + 1)}</div>
    </div>`;
  return { shown, query, setPage, pager, search: long && label && html`<${Search} label=${label} onQuery=${find} />` };
}

export const Search = ({ label, onQuery }) => html`
  <div class="control search"><input type="search" aria-label=${label} placeholder=${label} onInput=${({ target }) => onQuery(target.value)} /></div>`;

export const hasWords = (name, query) => query.toLowerCase().split(/[\s,;]+/).every((word) => String(name).toLowerCase().includes(word));

function sorted(rows, columns, order) {
  if (!order) return rows;
  const { value } = columns[order.index];
  const sign = order.direction === "ascending" ? 1 : -1;
  return rows.toSorted((one, other) => {
    const [a, b] = [value(one), value(other)];
    if (a == null || b == null) return (a == null) - (b == null);
    return sign * (typeof a === "string" ? byName(a, b) : a - b);
  });
}
