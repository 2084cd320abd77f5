// The cards for the factory and the product.
import { Card } from "../components/layout.js";
import { isUnread, numbers, text } from "../lib/codecs.js";
import { html } from "../lib/ui.js";
import { asideAt, putAside, setValue, valueAt } from "./draft.js";
import { forget } from "./faults.js";
import { ByPeriod, Check, Field, Folded, OneOrByPeriod, Select } from "./field.js";

const CAPACITY = "instance.factory.capacity";
const AVAILABILITY = "instance.factory.availability";
const SAFETY_STOCK = "instance.factory.safety_stock";
const COMMITTED = "instance.factory.committed";
export const RUN_FIELDS = ["min_run", "setup_cost", "safety_stock", "lead_periods", "committed"].map((name) => `factory.${name}`);

export function FactoryCard({ full }) {
  const capacity = valueAt(CAPACITY);
  const isRange = capacity !== null && typeof capacity === "object";
  function toggle(on) {
    forget(CAPACITY);
    if (!on) putAside(CAPACITY);
    setValue(CAPACITY, on ? { min: asideAt(CAPACITY)?.min ?? 0, max: capacity } : capacity.max);
  }
  const capacities = isRange ? ["capacity.min", "capacity.max"] : ["capacity"];
  return html`
    <${Card} title="Factory" about="Production and the central warehouse.">
      <div class="fields">
        ${capacities.map((field) => html`
          <${Field} key=${field} path="instance.factory.${field}" unit="a period" blank=${isRange ? "" : "No limit"} />`)}
        <${Select} path="instance.factory.schedule" />
        <${Field} path="instance.factory.prebuild_periods" blank="0" />
        <${Field} path="instance.factory.opening_stock" blank="0" />
        <${Field} path="instance.factory.unit_cost" />
        <${Field} path="instance.factory.holding_cost" blank="0" />
        <${Field} path="instance.factory.salvage_value" blank="0" />
        <${Check} label="Let the plan choose the capacity within a range" checked=${isRange} onToggle=${toggle} />
      </div>
      ${full && html`
        <${Folded} title="Shutdowns and overtime" used=${valueAt(AVAILABILITY) != null}>
          <p class="muted small">The share of the capacity that can be used: 0 in a shutdown, 120 with overtime.</p>
          <${ByPeriod} path=${AVAILABILITY} legend="Availability" unit="%" blank="100" usual=${1} />
        <//>
        <${Runs} />`}
    <//>`;
}

function Runs() {
  return html`
    <${Folded} title="Production runs and safety stock" used=${RUN_FIELDS.some((path) => path !== "factory.committed" && valueAt(`instance.${path}`))}>
      <${OneOrByPeriod} path=${SAFETY_STOCK} usual=${0} blank="0" hint="The least in the warehouse at a period's end."
        varying="The safety stock differs by period">
        <${Field} path="instance.factory.min_run" blank="Any" hint="A period makes nothing, or at least this." />
        <${Field} path="instance.factory.setup_cost" blank="0" />
        <${Field} path="instance.factory.lead_periods" blank="0" hint="From the order to its arrival." />
      <//>
    <//>
    <${Folded} title="Production already ordered" used=${valueAt(COMMITTED) != null}>
      <p class="muted small">The units that arrive in each period, which the plan cannot change. Enter 0 where it is too late to order.</p>
      <${ByPeriod} path=${COMMITTED} blank="Free" />
    <//>`;
}

export const ProductCard = ({ hasReference }) => html`
  <${Card} title="Product" about="Every channel's price comes from the price list. Price lists for an ERP need the SKU and the currency.">
    <div class="fields">
      <${Field} path="instance.name" codec=${text} wide />
      <${Field} path="instance.sku" codec=${text} />
      <${Field} path="instance.currency" codec=${text} blank="Such as EUR" />
      ${hasReference && html`<${Field} path="reference" codec=${text} hint="To find the plan again." />`}
      ${Array.isArray(valueAt("instance.prices")) || isUnread(valueAt("instance.prices"))
        ? html`<${Field} path="instance.prices" codec=${numbers} wide
            hint="Separated by commas." onValue=${(prices) => setValue("instance.prices", prices ?? [])} />`
        : ["min", "max", "step"].map((end) => html`<${Field} path="instance.prices.${end}" />`)}
      <${Field} path="instance.vat" blank="0" hint="In the prices that customers see." />
      <${Field} path="instance.lead_times" codec=${numbers} blank="The forecast's, or 1"
        hint="Separated by commas." />
    </div>
  <//>`;
