// The contract's terms, for all retailers or as one retailer's own.
import { Card } from "../components/layout.js";
import { codecAt } from "../lib/codecs.js";
import { fieldAt } from "../lib/labels.js";
import { html } from "../lib/ui.js";
import { valueAt } from "./draft.js";
import { Check, Field, Select } from "./field.js";
import { TakesBeyond } from "./takes.js";

const HOLDERS = Object.entries(fieldAt("contract.store_holding_paid_by").choices);
const INHERITED = [null, "As in the contract"];

/** The terms at `path`. With `shared`, they are a retailer's own, and an empty field shows what it inherits. */
export function Terms({ path, shared, full }) {
  const field = (name, blank, hint) => html`
    <${Field} path="${path}.${name}" blank=${codecAt(`${path}.${name}`).write(shared?.[name]) || blank} hint=${!shared && hint} />`;
  return html`
    <div class="fields">
      ${field("wholesale_price", "", "Paid for each unit that the retailer sells.")}
      ${field("dropship_share", "0", "Of the profit on a dropship sale.")}
      ${field("retailer_min_profit", "No floor", "Over the whole season.")}
      ${valueAt(`${path}.retailer_min_trading_margin`) !== undefined &&
        field("retailer_min_trading_margin", "No floor", "What is left of “No retailer is worse off”.")}
      <${Select} path="${path}.store_holding_paid_by" options=${shared ? [INHERITED, ...HOLDERS] : HOLDERS} />
      ${field("max_cover_periods", "The season", "A delivery must sell within this time.")}
      ${full && field("min_fill_rate", "100", "Below 100, a store may run out.")}
      ${full && field("shortage_penalty", "0", "Paid to the retailer for each unit short.")}
      ${shared
        ? html`<${Select} path="${path}.dropship" label="Takes dropship orders" options=${[INHERITED, [true, "Yes"], [false, "No"]]} />`
        : html`<${Check} path="${path}.dropship" />`}
    </div>
    ${full && html`<${TakesBeyond} path=${path} shared=${shared} />`}`;
}

export const ContractCard = ({ instance: { retailers }, full, children }) => html`
  <${Card} title="Contract"
    about=${retailers?.length > 1 ? "The terms of every retailer, except where it has its own." : "What you and the retailer have agreed."}>
    <${Terms} path="instance.contract" full=${full} />
    ${children}
  <//>`;
