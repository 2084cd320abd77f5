// The form's terms for the whole range: with each retailer, and on its volume.
import { valueAt } from "../editor/draft.js";
import { Check, Field, Folded, OneOrByPeriod, change } from "../editor/field.js";
import { get } from "../lib/api.js";
import { fixed } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { SOLE_RETAILER, given, retailerName } from "../lib/season.js";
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
  const protectable = [...lacksBaseline].filter(([, isLacking]) => !isLacking).map(([id]) => id);
  const termsOf = (id) => agreed.find((terms) => terms.id === id);
  function protect(on) {
    const all = [...agreed, ...protectable.filter((id) => !termsOf(id)).map((id) => ({ id }))];
    const next = all.map((terms) => ({ ...terms, no_worse_off: on && protectable.includes(terms.id) }))
      .filter(({ id, no_worse_off: isProtected, ...others }) => isProtected || Object.keys(given(others)).length);
    change("retailers", next.length ? next : null);
  }
  return html`
    <div class="detail stack tight" role="group" aria-label="What to protect">
      <h3>What to protect</h3>
      <div class="fields">
        <${Field} path="min_units" blank="No floor" hint="Over all products and channels."><${TodaysVolume} /><//>
        ${protectable.length > 0 && html`
          <${Check} label="No retailer earns less than today" checked=${protectable.every((id) => termsOf(id)?.no_worse_off)} onToggle=${protect} />`}
      </div>
    </div>
    <${Folded} title="Terms with each retailer" used=${agreed.some((terms) => (terms.trade_budget ?? terms.max_deals ?? terms.max_supported) != null)}>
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

/** Only a plan knows it, so it is offered in a copy of one. */
function TodaysVolume() {
  const source = valueAt("editing.source");
  const units = useLoad(async () => source && get(`portfolios/${source}/summary`), [source]).value?.baseline?.units;
  return units > 0 && html`${" "}<button type="button" class="link" onClick=${() => change("min_units", Math.floor(units))}>Use today's ${fixed(Math.floor(units), 0)}</button>`;
}

const WithRetailer = ({ path, lacksBaseline }) => html`
  <${OneOrByPeriod} path="${path}.max_deals" blank="No limit" hint="Products on a deal in one period." varying="The most deals at once differ by period">
    <${Field} path="${path}.trade_budget" blank="No limit" hint="For its discounts and deal fees." />
    <${Field} path="${path}.max_supported" blank="No limit" hint="Leaflets and displays, counted for each product." />
    ${valueAt("review") && html`<${Field} path="${path}.min_trading_margin" blank="No floor" hint="In the periods that are left." />`}
  <//>
  <${Check} path="${path}.no_worse_off" label="It is no worse off than today"
    hint=${lacksBaseline ? "This needs today's prices for each of its products." : "In its trading margin over all products. One product may lose."} />`;
