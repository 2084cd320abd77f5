// The deals that were not run as planned, or that cost something else, as the planner states them.
import { Menu } from "../components/controls.js";
import { TypedBox } from "../components/typed-box.js";
import { number } from "../lib/codecs.js";
import { retailerName, retailersOf } from "../lib/season.js";
import { html } from "../lib/ui.js";

/** A row is { product, retailer, period, deal, spend }, all but the last as positions. Deal 0 is none. */
const FIRST = { product: 0, retailer: 0, period: 0, deal: 0, spend: null };

const dealersOf = (instance) => retailersOf(instance).filter(({ offers }) => offers.length);
export const withDeals = (instances) => instances.filter((instance) => dealersOf(instance).length);

/** As the `deals_run` of a replan. */
export const dealsRunOf = (rows, instances) =>
  rows.map(({ product, retailer, period, deal, spend }) => {
    const instance = withDeals(instances)[product];
    const { id, offers } = dealersOf(instance)[retailer];
    return { sku: instance.sku, retailer: id, period: period + 1, deal: offers[deal - 1]?.id, spend };
  });

/** `periods` are the names of those that are done, and `faultOf(field)` gives the server's objection. */
export function DealsRun({ rows, instances, periods, faultOf, onChange }) {
  const products = withDeals(instances);
  return html`
    ${rows.map((row, i) => {
      const dealers = dealersOf(products[row.product]);
      const set = (fields) => onChange(rows.with(i, { ...row, ...fields }));
      const menu = (field, label, names, reset) => html`
        <${Menu} id="run-${i}-${field}" label=${label} names=${names} value=${row[field]} onChange=${(value) => set({ ...reset, [field]: value })}
          fault=${field === "period" && faultOf(`run-${i}`)} />`;
      return html`
        <div class="detail stack tight" role="group" aria-label="Deal ${i + 1} as it was run" key=${i}>
          <div class="fields">
            ${products.length > 1 && menu("product", "Product", products.map(({ sku }) => sku), { retailer: 0, deal: 0 })}
            ${dealers.length > 1 && menu("retailer", "Retailer", dealers.map(({ id }) => retailerName(id)), { deal: 0 })}
            ${menu("period", "Period", periods)}
            ${menu("deal", "What was run", ["No deal", ...dealers[row.retailer].offers.map(({ id }) => id)])}
            <${TypedBox} codec=${number} id="run-${i}-spend" label="What it cost" blank="As agreed" fault=${faultOf(`run-${i}-spend`)} value=${row.spend} onValue=${(spend) => set({ spend })} />
          </div>
          <div class="row"><button type="button" class="link" onClick=${() => onChange(rows.toSpliced(i, 1))}>Remove</button></div>
        </div>`;
    })}
    <div class="row"><button type="button" class="button" onClick=${() => onChange([...rows, FIRST])}>Add a deal</button></div>`;
}
