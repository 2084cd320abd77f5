// The contract's terms, for all retailers or as one retailer's own.
import { Card } from "../components/layout.js";
import { html } from "../lib/ui.js";
import { number, percent } from "./codecs.js";
import { valueAt } from "./draft.js";
import { Check, Field, Select } from "./field.js";

const HOLDERS = [["retailer", "Retailer"], ["manufacturer", "Manufacturer (consignment)"]];
const INHERITED = [null, "As in the contract"];

/** The terms at `path`. With `shared`, they are a retailer's own, and an empty field shows what it inherits. */
export function Terms({ path, shared, currency, full }) {
  const field = (name, { codec = number, blank, hint, unit }) => html`
    <${Field} path="${path}.${name}" codec=${codec} unit=${unit} blank=${codec.write(shared?.[name]) || blank} hint=${!shared && hint} />`;
  return html`
    <div class="fields">
      ${field("wholesale_price", { unit: currency, hint: "Paid for each unit that the retailer sells." })}
      ${field("dropship_share", { codec: percent, unit: "%", blank: "0", hint: "Of the profit on a dropship sale." })}
      ${field("retailer_min_profit", { unit: currency, blank: "No floor", hint: "Over the whole season." })}
      ${valueAt(`${path}.retailer_min_trading_margin`) !== undefined &&
        field("retailer_min_trading_margin", { unit: currency, blank: "No floor", hint: "What is left of “No retailer is worse off”." })}
      <${Select} path="${path}.store_holding_paid_by" options=${shared ? [INHERITED, ...HOLDERS] : HOLDERS} />
      ${field("max_cover_periods", { unit: "periods", blank: "The season", hint: "A delivery must sell within this time." })}
      ${full && field("min_fill_rate", { codec: percent, unit: "%", blank: "100", hint: "Below 100, a store may run out." })}
      ${full && field("shortage_penalty", { unit: currency, blank: "0", hint: "Paid to the retailer for each unit short." })}
      ${shared
        ? html`<${Select} path="${path}.dropship" label="Takes dropship orders" options=${[INHERITED, [true, "Yes"], [false, "No"]]} />`
        : html`<${Check} path="${path}.dropship" />`}
    </div>`;
}

export const ContractCard = ({ instance: { currency, retailers }, full, children }) => html`
  <${Card} title="Contract"
    about=${retailers?.length > 1 ? "The terms of every retailer, except where it has its own." : "What you and the retailer have agreed."}>
    <${Terms} path="instance.contract" currency=${currency} full=${full} />
    ${children}
  <//>`;
