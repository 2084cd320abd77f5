// The server's result tables, as the columns and rows that components/table.js shows.
import { toneOf } from "../components/layout.js";
import { get } from "../lib/api.js";
import { fixed, money, moneyChange, percent, percentChange, price } from "../lib/format.js";
import { roundedPrice } from "../lib/numbers.js";
import { html } from "../lib/ui.js";

/** Gives the tables by name, and `profitLines`. A row has its `index`, and a value under each column's name. */
export const loadTables = (path) => get(`${path}/tables`).then(tablesIn);

export function tablesIn({ tables, profit_lines: lines }) {
  return { ...Object.fromEntries(Object.entries(tables).map(([name, table]) => [name, read(table)])), profitLines: lines.map(read) };
}

function read({ columns, rows, total, ...table }) {
  const named = (values, index) => Object.fromEntries([["index", index], ...columns.map(({ name }, i) => [name, values[i]])]);
  return { ...table, columns: columns.filter(({ shown }) => shown), rows: rows.map(named), total: total.length ? named(total) : null };
}

/** Whether an amount is more than 0 as it is written, in a column whose largest is `scale`. */
export const shows = (amount, scale) => Math.abs(amount) >= (scale >= 100 ? 0.5 : 0.005);

export const changeIn = (amount, currency, scale) =>
  html`<span class=${shows(amount, scale) && toneOf(amount)}>${moneyChange(amount, currency, scale)}</span>`;

/** The table's largest value in a unit, by which all in that unit get the same digits. */
export function scaleOf({ columns, rows }, unit) {
  const largest = ({ name }) => rows.reduce((most, row) => Math.max(most, Math.abs(row[name] ?? 0)), 0);
  return Math.max(0, ...columns.filter((column) => column.unit === unit).map(largest));
}

/** `own` has, by a column's name, the fields in which a view departs from the usual ones. */
export function columnsOf(table, currency, own = {}) {
  const [amounts, quantities] = [scaleOf(table, "money"), scaleOf(table, "units")];
  const writers = {
    text: (value) => value ?? "–",
    date: (value) => value ?? "–",
    count: (value) => fixed(value, 0),
    time: (value) => fixed(value, 1),
    units: (value) => fixed(value, quantities < 100 ? 1 : 0),
    money: (value) => money(value, currency, amounts),
    money_change: (value) => changeIn(value, currency, amounts),
    price,
    mean_price: (value) => price(roundedPrice(value)),
    price_range: (ends) => [...new Set((ends ?? [null]).map(writers.mean_price))].join(" – "),
    price_change: price,
    share: percent,
    share_change: (value) => html`<span class=${toneOf(Math.round(value * 1000))}>${percentChange(value)}</span>`,
  };
  return table.columns.map(({ name, label, unit }) => ({
    name,
    title: label,
    text: unit === "text",
    value: (row) => (name === "period" ? row.index : unit === "price_range" ? row[name]?.[0] : row[name]), // to sort by
    show: (_, row) => (row === table.total && row[name] == null ? "" : writers[unit](row[name])),
    ...own[name],
  }));
}
