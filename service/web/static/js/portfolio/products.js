// The table of a portfolio's products.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Status } from "../components/submission.js";
import { LongTable } from "../components/table.js";
import { columnsOf } from "../job/columns.js";
import { count, fixed, some } from "../lib/format.js";
import { worded } from "../lib/labels.js";
import { html, useMemo, useState } from "../lib/ui.js";

const WARNINGS_SHOWN = 4;
const FILTERS = {
  all: ["All products", () => true],
  warned: ["With warnings", ({ warnings }) => warnings.length],
  unplanned: ["Without a plan", ({ profit }) => !profit],
  losing: ["Earning less than today", ({ uplift }) => uplift?.manufacturer < -0.005],
};

/** "6 products", "2 shared lines" and the like, for a page's heading. */
export const portfolioFacts = (products, { resources, periods } = {}) =>
  [count(products, "product"), resources?.length > 0 && count(resources.length, "shared line"), periods?.length > 0 && count(periods.length, "period")];

/** Found by SKU or by name. `opener(row)` shows the SKU. */
export const productColumn = (opener = ({ sku }) => sku) => ({
  title: "Product",
  value: ({ sku, name }) => `${sku} ${name ?? ""}`,
  show: (_, row) => html`${opener(row)} <span class="muted">${row.name !== row.sku && row.name}</span>`,
});

/**
 * For `Warnings`: the portfolio's own, and one of each kind that its products have. Of those, the last are folded if there are many.
 * A range that is not sold directly needs no telling that it has no direct price, and a retailer whose total is protected may lose on one product.
 */
export function warningsOf({ warnings, products, range }, isSoldDirectly) {
  const all = products.flatMap(({ sku, warnings: own }) => own.map((warning) => ({ sku, code: warning.code, text: worded(warning) })));
  const isProtected = range?.retailers.every(({ min_trading_margin: floor }) => floor != null);
  const said = [...warnings.map(({ code }) => code), !isSoldDirectly && "no_direct_price", isProtected && "uplift_taken_from_retailer"];
  const kinds = [...Map.groupBy(all.filter(({ code }) => !said.includes(code)), ({ code }) => code).values()];
  function told([{ sku, text }, ...others]) {
    const skus = [...new Set(others.map((other) => other.sku))].filter((other) => other !== sku);
    if (skus.length + 1 === products.length && others.every((other) => other.text === text)) return { message: text };
    return { message: `${sku}: ${text}${skus.length ? ` Likewise ${some(skus, 3)}: see “Products”.` : ""}` };
  }
  const own = warnings.filter(({ code }) => code !== "products_with_warnings");
  const room = Math.max(WARNINGS_SHOWN - own.length, 0);
  const folded = kinds.slice(room).map(told);
  return { warnings: [...own, ...kinds.slice(0, room).map(told)], folded, foldedAs: `${count(folded.length, "more warning")} about the products` };
}

export function ProductsCard({ link, summary, table }) {
  const { products, currency } = summary;
  const [filter, setFilter] = useState("all");
  const groups = useMemo(() => {
    const rows = table.rows.map((row) => ({ ...row, name: products[row.index].name, product: products[row.index] }));
    return Object.fromEntries(Object.entries(FILTERS).map(([key, [, holds]]) => [key, rows.filter(({ product }) => holds(product))]));
  }, [table]);
  const options = Object.entries(groups).filter(([, rows]) => rows.length).map(([key, rows]) => [key, `${FILTERS[key][0]} (${fixed(rows.length, 0)})`]);
  const profit = columnsOf(table, currency).find(({ name }) => name === "profit");
  const columns = columnsOf(table, currency, {
    sku: productColumn(({ sku }) => html`<a href="${link}?${new URLSearchParams({ sku })}">${sku}</a>`),
    profit: { show: (value, row) => (value == null ? html`<${Status} status=${row.product.status} />` : profit.show(value, row)) },
    warnings: {
      value: (row) => (row.profit == null ? Number.MAX_SAFE_INTEGER : (row.warnings ?? 0)),
      show: (_, row) => html`<${Remarks} key=${row.sku} product=${row.product} />`,
    },
  });
  const index = Math.max(columns.findIndex(({ name }) => name === "uplift"), 1);
  return html`
    <${Card} title="Products" about="Choose one to see its plan. Profit and uplift are the manufacturer's."
      action=${options.length > 1 && html`<${Switch} label="Which products" options=${options} value=${filter} onChange=${setFilter} />`}>
      <${LongTable} label="Products" search="Find a product" columns=${columns} rows=${groups[filter]}
        firstOrder=${{ index, direction: "descending" }} />
    <//>`;
}

function Remarks({ product: { profit, error, warnings } }) {
  if (!profit) return html`<p class="remarks">${error ? worded(error) : "It was stopped before this product had a plan."}</p>`;
  if (!warnings.length) return "–";
  return html`
    <details class="remarks">
      <summary>${count(warnings.length, "warning")}</summary>
      <ul>${warnings.map((warning) => html`<li>${worded(warning)}</li>`)}</ul>
    </details>`;
}
