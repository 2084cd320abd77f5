// A range before it is planned: its products with their costs, and what its history says about their deals.
import { Labelled } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Placeholder } from "../components/messages.js";
import { LongTable, Table, usePaging } from "../components/table.js";
import { tablesIn } from "../job/columns.js";
import { post } from "../lib/api.js";
import { count, fixed, money, percentChange, some, units } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { html, useRef } from "../lib/ui.js";
import { PastEvents } from "../replan/past-events.js";

const SOURCES = { file: "from the file", list: "from your list", answer: "as you answered", share: "by your share" };
const TESTED = { deal: "With a deal", after_deal: "Just after a deal", plain: "Plain" };
const FAMILIES_SHOWN = 6;

const named = (sku, { name }) => html`${sku}${name && html` <span class="muted">${name}</span>`}`;
const cost = (title, field) => ({
  title,
  value: (product) => product[field],
  show: (value, product) => html`${fixed(value, 2)} <span class="muted small">${SOURCES[product[`${field}_source`]]}</span>`,
});
const PRODUCT_COLUMNS = [
  { title: "Product", value: ({ sku, name }) => `${sku} ${name ?? ""}`, show: (_, product) => named(product.sku, product) },
  { title: "Shelf price", value: ({ price }) => price, show: (value) => fixed(value, 2) },
  cost("Wholesale price", "wholesale_price"),
  cost("Unit cost", "unit_cost"),
  { title: "Elasticity", value: ({ elasticity }) => elasticity, show: (value) => fixed(value, 1) },
];

export const Products = ({ products }) => html`
  <${LongTable} label="Products to plan" search="Find a product" columns=${PRODUCT_COLUMNS} rows=${products.filter((each) => !each.left_out)} />`;

/** `onType` gets the text at each keystroke, and `onDone` the end of an entry or of a paste. */
export function CostList({ products, text, faults, onType, onDone }) {
  const isOpen = useRef(Boolean(text)).current;
  const sample = products.slice(0, 2).map(({ sku }, row) => `${sku}\t${["1.20\t2.40", "1.55\t3.10"][row]}`).join("\n");
  function input({ target, inputType }) {
    onType(target.value);
    if (inputType === "insertFromPaste") onDone();
  }
  return html`
    <details open=${isOpen || undefined}>
      <summary>Paste each product's own costs</summary>
      <${Labelled} id="costs" label="SKU, unit cost and wholesale price" fault=${faults[0]?.wording}
        hint="A row for each product, as cells from Excel. They come before the file's costs and the shares, and any may be empty."
        control=${(attributes) => html`
          <textarea ...${attributes} rows="4" wrap="off" placeholder=${sample} value=${text} onInput=${input} onChange=${onDone} />`} />
    </details>`;
}

const off = (value, truth) => percentChange(truth ? value / truth - 1 : null);
const BACKTEST_COLUMNS = [
  { title: "Periods", value: ({ title }) => title },
  { title: "Tested", value: ({ periods }) => fixed(periods, 0) },
  { title: "Forecast units", value: ({ forecast }) => units(forecast) },
  { title: "Units sold", value: ({ actual }) => units(actual) },
  { title: "Off by", value: ({ forecast, actual }) => off(forecast, actual) },
];
const BASELINE_COLUMNS = [
  { title: "Figure", value: ({ title }) => title },
  { title: "Today's calendar", value: ({ show, baseline }) => show(baseline) },
  { title: "Your history", value: ({ show, history }) => show(history) },
  { title: "Off by", value: ({ baseline, history }) => off(baseline, history) },
];

const Finding = ({ title, about, children }) => html`
  <div class="stack tight"><div><h3>${title}</h3><p class="muted small">${about}</p></div>${children}</div>`;

export function PastDeals({ review, currency }) {
  const loading = useLoad(() => post("preview/review", review).then(tablesIn), [review]);
  const { past_events: events, event_totals: totals } = loading.value ?? {};
  const paid = review.events.filter(({ actual }) => actual.gain > 0).length;
  return html`
    <${Card} title="Which past deals paid"
      about="${paid} of ${count(review.events.length, "event")} in the last ${count(review.periods.length, "period")} earned more than they cost, at today's prices and the costs above.">
      ${events ? html`<${PastEvents} events=${events} totals=${totals} currency=${currency} />` : html`<${Placeholder} what="review" loading=${loading} />`}
    <//>`;
}

export function Findings({ findings: { families, backtest, baseline }, products }) {
  const { shown, search, pager } = usePaging(products.filter(({ takes }) => takes), ({ sku, name }) => `${sku} ${name ?? ""}`, "Find a product's takes");
  const tested = Object.entries(TESTED).filter(([kind]) => backtest?.[kind]).map(([kind, title]) => ({ title, ...backtest[kind] }));
  const beside = baseline && [
    { title: "Units", show: units, ...baseline.units },
    { title: "Trade spend", show: (value) => money(value), ...baseline.spend },
    { title: "Periods with a deal", show: (value) => fixed(value, 0), ...baseline.deal_periods },
  ];
  const groups = families.slice(0, FAMILIES_SHOWN).map((family) => some(family)).join("; ") + (families.length > FAMILIES_SHOWN ? `; and within ${families.length - FAMILIES_SHOWN} more families` : "");
  return html`
    <${Card} title="What the history says" about=${!baseline && "There is more to show once the questions are answered."}>
      ${(shown.length > 0 || search || families.length > 0) && html`
        <${Finding} title="What deals take" about=${families.length > 0 && `Shoppers switch most readily between ${groups}.`}>
          ${search}
          <ul class="reasons" aria-label="What deals take">${shown.map(({ sku, takes }) => html`<li><strong>${sku}:</strong> ${takes}</li>`)}</ul>
          ${pager}
        <//>`}
      ${tested.length > 0 && html`
        <${Finding} title="How well the fit foresees" about="On the latest periods, which it had not seen. They count for each product and retailer.">
          <${Table} label="Forecast against actual" columns=${BACKTEST_COLUMNS} rows=${tested} />
        <//>`}
      ${beside && html`
        <${Finding} title="What the plan is compared with" about="Today's calendar repeats ${baseline.basis}.">
          <${Table} label="Today's calendar beside the history" columns=${BASELINE_COLUMNS} rows=${beside} />
        <//>`}
    <//>`;
}
