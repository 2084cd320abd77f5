// Two plans side by side. A side is { plan, currency, periods, lines }, with the rows of its tables. A job's also has
// `zones` and `retailers`, and a portfolio's `products` and `resources`.
import { Card } from "../components/layout.js";
import { LongTable, Table } from "../components/table.js";
import { changeIn } from "../job/columns.js";
import { change, fixed, gap, money, moneyChange, percent, price, units, words } from "../lib/format.js";
import { roundedPrice, sum } from "../lib/numbers.js";
import { CHANNELS, retailerName, unitsSold } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";
import { productColumn } from "../portfolio/products.js";
import { paired } from "./pairs.js";

const scaleOf = (a, b) => Math.max(...[a, b].map(({ plan }) => Math.abs(plan.profit.manufacturer)));

/** A column for each plan, unless neither has a value. Where they differ, B's is marked. */
function both(title, rows, value, write, extra = {}) {
  const of = (side) => (row) => (row[side] ? value(row[side]) : null);
  const differs = (row) => row.a && row.b && write(value(row.a)) !== write(value(row.b));
  if (!rows.some((row) => of("a")(row) || of("b")(row))) return [];
  return [
    { ...extra, title: `${title} A`, value: of("a"), show: (shown) => write(shown) },
    { ...extra, title: `${title} B`, value: of("b"), show: (shown, row) => (differs(row) ? html`<mark>${write(shown)}</mark>` : write(shown)) },
  ];
}

export function TotalsCard({ a, b }) {
  const scale = scaleOf(a, b);
  const amount = (name, value) => ({
    name,
    value,
    write: (shown, side) => money(shown, side.currency, scale),
    change: a.currency === b.currency && ((shown) => moneyChange(shown, a.currency, scale)),
  });
  const total = (name, value) => ({ name, value: ({ periods }) => sum(periods, (row) => value(row) ?? 0), write: (shown) => fixed(shown, 0), change });
  const lines = [...new Set([...a.lines, ...b.lines].map(({ line }) => line))];
  const rows = [
    ...lines.map((line) => amount(line, (side) => side.lines.find((row) => row.line === line)?.plan ?? 0)),
    amount(html`<strong>Profit</strong>`, ({ plan }) => plan.profit.manufacturer),
    ...CHANNELS.map((channel) => total(`${words(channel)} sales, in units`, (row) => row[`${channel}_sales`])),
    total("Units short", (row) => row.shortage),
    total("Units made", (row) => row.production),
    total("Deliveries", (row) => row.deliveries),
    { name: "Gap", value: ({ plan }) => plan.quality.gap, write: gap },
  ].filter(({ value }) => value(a) || value(b));
  const columns = [
    { title: "Line", value: (row) => row.name },
    { title: "A", value: (row) => row.write(row.value(a), a) },
    { title: "B", value: (row) => row.write(row.value(b), b) },
    { title: "Change", value: (row) => (row.change ? row.change(row.value(b) - row.value(a)) : "") },
  ];
  return html`
    <${Card} title="The manufacturer's season">
      <div class="side-by-side"><${Table} label="Totals" columns=${columns} rows=${rows} /></div>
    <//>`;
}

export function PeriodsCard({ a, b, rows }) {
  const several = a.retailers.length > 1 || b.retailers.length > 1;
  const deals = (row) => row.deals.map(({ retailer, deal }) => (several ? `${retailer}: ${deal}` : deal)).join("; ");
  const columns = [
    { title: "Period", value: (row) => row.index, show: (_, row) => row.period },
    ...both("Direct price", rows, (row) => row.direct_price, price),
    ...both("Shelf price", rows, (row) => roundedPrice(row.shelf_price), price),
    ...both("Sales", rows, unitsSold, units),
    ...both("Deals", rows, deals, (text) => text || "–", { text: true }),
  ];
  return html`
    <${Card} title="Periods" about="What differs in B is marked. The shelf price is the mean of stores and online, weighted by sales.">
      <div class="side-by-side"><${LongTable} label="Periods" columns=${columns} rows=${rows} /></div>
    <//>`;
}

/** The columns for rows that each have a `profit` and a `trade_spend`. */
function earnings(a, b, rows) {
  const amount = (value) => money(value, a.currency === b.currency ? a.currency : null, scaleOf(a, b));
  const gain = {
    title: "Change",
    value: (row) => (row.a?.profit != null && row.b?.profit != null ? row.b.profit - row.a.profit : null),
    show: (value) => changeIn(value, a.currency, scaleOf(a, b)),
  };
  return [
    ...both("Profit", rows, (row) => row.profit, amount),
    ...(a.currency === b.currency ? [gain] : []),
    ...both("Trade spend", rows, (row) => row.trade_spend, amount),
  ];
}

export function RetailersCard({ a, b }) {
  const rows = paired(a.retailers, b.retailers, ({ retailer }) => retailer);
  const columns = [{ title: "Retailer", value: (row) => retailerName(row.name) }, ...earnings(a, b, rows)];
  return html`<${Card} title="Retailers"><${LongTable} label="Retailers" search="Find a retailer" columns=${columns} rows=${rows} /><//>`;
}

export function ProductsCard({ a, b, rows }) {
  const named = useMemo(() => rows.map((row) => ({ ...row, sku: row.name, name: (row.a ?? row.b).product })), [rows]);
  return html`
    <${Card} title="Products" about="The manufacturer's profit. The gaps bound only the total: one product may gain what another loses.">
      <${LongTable} label="Products" search="Find a product" columns=${[productColumn(), ...earnings(a, b, rows)]} rows=${named} />
    <//>`;
}

export function LinesCard({ a, b }) {
  const rows = paired(a.resources, b.resources, ({ resources: id }) => id);
  const columns = [
    { title: "Line", value: (row) => row.name },
    ...both("Capacity", rows, (row) => row.capacity, units),
    ...both("Used", rows, (row) => row.used, units),
    ...both("Load", rows, (row) => row.load, percent),
  ];
  return rows.length > 0 && html`
    <${Card} title="Lines" about="Over the season."><${LongTable} label="Lines" search="Find a line" columns=${columns} rows=${rows} /><//>`;
}

export function ZonesCard({ rows }) {
  const columns = [
    { title: "Zone", value: (row) => row.name },
    ...both("Sales", rows, unitsSold, units),
    { title: "Change", value: (row) => (row.a && row.b ? unitsSold(row.b) - unitsSold(row.a) : null), show: (value) => change(value) },
    ...both("Store price", rows, (row) => roundedPrice(row.store_price), price),
    ...both("Deliveries", rows, (row) => row.deliveries, (value) => fixed(value, 0)),
  ];
  return html`
    <${Card} title="Zones" about="Over the season, with the store price weighted by sales.">
      <${LongTable} label="Zones" search="Find a zone" columns=${columns} rows=${rows} />
    <//>`;
}

export function InputsCard({ differences }) {
  const columns = [
    { title: "Setting", value: (row) => row.name },
    ...["a", "b"].map((side) => ({ title: side.toUpperCase(), text: true, value: (row) => row[side] })),
  ];
  return html`
    <${Card} title="What differs in the requests">
      ${differences.length
        ? html`<div class="side-by-side"><${LongTable} label="Differences" search="Find a setting" columns=${columns} rows=${differences} /></div>`
        : html`<p class="muted">Nothing: both plans are for the same season and terms.</p>`}
    <//>`;
}
