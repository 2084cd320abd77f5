// The table of a portfolio's products.
import { Switch } from "../components/controls.js";
import { Card, toneOf } from "../components/layout.js";
import { Status } from "../components/submission.js";
import { LongTable } from "../components/table.js";
import { changeColumn } from "../job/columns.js";
import { count, fixed, money, percentChange } from "../lib/format.js";
import { worded } from "../lib/labels.js";
import { html, useMemo, useState } from "../lib/ui.js";

const FILTERS = {
  all: ["All products", () => true],
  warned: ["With warnings", ({ warnings }) => warnings.length],
  unplanned: ["Without a plan", ({ profit }) => !profit],
  losing: ["Earning less than today", ({ uplift }) => uplift?.manufacturer < -0.005],
};

/** "6 products", "2 shared lines" and the like, for a page's heading. */
export const portfolioFacts = (products, { resources, periods } = {}) =>
  [count(products, "product"), resources?.length > 0 && count(resources.length, "shared line"), periods?.length > 0 && count(periods.length, "period")];

/** Found by SKU or by name. */
export const productColumn = (linkTo) => ({
  title: "Product",
  value: ({ sku, name }) => `${sku} ${name ?? ""}`,
  show: (_, { sku, name }) => html`${linkTo ? html`<a href=${linkTo(sku)}>${sku}</a>` : sku} <span class="muted">${name}</span>`,
});

export function ProductsCard({ link, summary }) {
  const { products, currency } = summary;
  const [filter, setFilter] = useState("all");
  const groups = useMemo(() => Object.fromEntries(Object.entries(FILTERS).map(([key, [, holds]]) => [key, products.filter(holds)])), [products]);
  const options = Object.entries(groups).filter(([, rows]) => rows.length).map(([key, rows]) => [key, `${FILTERS[key][0]} (${fixed(rows.length, 0)})`]);
  const scale = Math.max(...products.map(({ profit }) => Math.abs(profit?.manufacturer ?? 0)));
  const amount = (value) => money(value, currency, scale);
  const hasUplift = products.some(({ uplift }) => uplift);
  const columns = [
    productColumn((sku) => `${link}?${new URLSearchParams({ sku })}`),
    ...(hasUplift ? upliftColumns(currency, scale) : []),
    { title: "Profit", value: (row) => row.profit?.manufacturer, show: (value, row) => (row.profit ? amount(value) : html`<${Status} status=${row.status} />`) },
    { title: "Retailers' profit", value: (row) => row.profit?.retailer, show: amount },
    summary.trade_spend > 0 && { title: "Trade spend", value: (row) => row.trade_spend, show: amount },
    groups.warned.length + groups.unplanned.length > 0 && {
      title: "Warnings",
      value: (row) => (row.profit ? row.warnings.length : Number.MAX_SAFE_INTEGER),
      show: (_, row) => html`<${Remarks} key=${row.sku} product=${row} />`,
    },
  ];
  return html`
    <${Card} title="Products" about="Choose one to see its plan. Profit and uplift are the manufacturer's."
      action=${options.length > 1 && html`<${Switch} label="Which products" options=${options} value=${filter} onChange=${setFilter} />`}>
      <${LongTable} label="Products" search="Find a product" columns=${columns.filter(Boolean)} rows=${groups[filter]}
        firstOrder=${{ index: 1, direction: "descending" }} />
    <//>`;
}

const upliftColumns = (currency, scale) => [
  changeColumn("Uplift", (row) => row.uplift?.manufacturer, currency, scale),
  {
    title: "In percent",
    value: (row) => row.uplift?.relative,
    show: (value) => html`<span class=${toneOf(Math.round(value * 1000))}>${percentChange(value)}</span>`,
  },
];

function Remarks({ product: { profit, error, warnings } }) {
  if (!profit) return html`<p class="remarks">${error ? worded(error) : "It was stopped before this product had a plan."}</p>`;
  if (!warnings.length) return "–";
  return html`
    <details class="remarks">
      <summary>${count(warnings.length, "warning")}</summary>
      <ul>${warnings.map((warning) => html`<li>${worded(warning)}</li>`)}</ul>
    </details>`;
}
