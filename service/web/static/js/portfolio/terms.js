// The form's terms for the whole range: with each retailer, and on its volume.
import { valueAt } from "../editor/draft.js";
import { Check, Field, Folded, OneOrByPeriod, change } from "../editor/field.js";
import { SOLE_RETAILER, retailerName } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";

export function RangeTerms({ products }) {
  const lacksBaseline = useMemo(() => {
    const found = new Map();
    for (const { instance, baseline } of products) {
      for (const { id } of instance.retailers ?? [{ id: SOLE_RETAILER }]) found.set(id, found.get(id) || !baseline);
    }
    return found;
  }, [products]);
  const agreed = valueAt("retailers") ?? [];
  function toggle(id, on) {
    const next = on ? [...agreed, { id }] : agreed.filter((terms) => terms.id !== id);
    change("retailers", next.length ? next : null);
  }
  return html`
    <${Folded} title="Terms with retailers, and a floor on volume" used=${agreed.length || valueAt("min_units") != null}>
      <div class="fields"><${Field} path="min_units" blank="No floor" hint="Over all products and channels." /></div>
      ${[...lacksBaseline].map(([id, isLacking]) => {
        const index = agreed.findIndex((terms) => terms.id === id);
        return html`
          <div class="detail stack tight" role="group" aria-label=${retailerName(id)} key=${id}>
            <${Check} label="${retailerName(id)} has terms for the whole range" checked=${index >= 0} onToggle=${(on) => toggle(id, on)} />
            ${index >= 0 && html`<${WithRetailer} path="retailers[${index}]" lacksBaseline=${isLacking} />`}
          </div>`;
      })}
    <//>`;
}

const WithRetailer = ({ path, lacksBaseline }) => html`
  <${OneOrByPeriod} path="${path}.max_deals" blank="No limit" hint="Products on a deal in one period." varying="The most deals at once differ by period">
    <${Field} path="${path}.trade_budget" blank="No limit" hint="For its discounts and deal fees." />
  <//>
  <${Check} path="${path}.no_worse_off" label="It is no worse off than today"
    hint=${lacksBaseline ? "This needs today's prices for each of its products." : "In its trading margin over all products. One product may lose."} />`;
