// How each retailer prices, and where its terms and deals are its own.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { count } from "../lib/format.js";
import { BEHAVIOURS, given, retailersOf } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { Terms } from "./contract.js";
import { Deals, PinnedDeals } from "./deals.js";
import { asideAt, draft, hasOwnOffers, hasPinsOnly, noting, putAside } from "./draft.js";
import { check, useFaultsAt } from "./faults.js";
import { ByPeriod, Check, Field, Folded, Select, change } from "./field.js";

/** One of `retailers`, and a menu to choose another. The menu marks those with a fault within `pathOf(retailer)`. */
export function useChosenRetailer(retailers, label, pathOf) {
  const [id, setId] = useState(null);
  const faultsAt = useFaultsAt();
  const chosen = retailers.find((retailer) => retailer.id === id) ?? retailers[0];
  const options = retailers.map((retailer) => [retailer.id, retailer.id + (faultsAt(pathOf(retailer)).length ? " (to correct)" : "")]);
  function choose(next) {
    setId(next);
    check(); // a fault that was at its field belongs in the summary now
  }
  return [chosen, retailers.length > 1 && html`<${Switch} label=${label} options=${options} value=${chosen.id} onChange=${choose} />`];
}

const pathOf = ({ index }) => `instance.retailers[${index}]`;

export function RetailersCard({ instance }) {
  const retailers = retailersOf(instance);
  const [retailer, menu] = useChosenRetailer(retailers, "Which retailer", pathOf);
  const hasOwnTerms = menu || Object.keys(given(retailer.own.contract)).length > 0;
  return html`
    <${Card} title=${menu ? "Retailers" : "Retailer"} action=${menu}
      about=${menu ? `${retailer.id} has ${count(retailer.zones.length, "zone")}.` : "How it sets its store and online prices."}>
      <div class="stack tight" key=${retailer.index}>
        <${Pricing} path="${pathOf(retailer)}.pricing" retailer=${retailer} />
        ${hasOwnTerms && html`<${OwnTerms} path="${pathOf(retailer)}.contract" retailer=${retailer} instance=${instance} />`}
      </div>
    <//>`;
}

function Pricing({ path, retailer: { own, behaviour, usualBehaviour } }) {
  const others = Object.entries(BEHAVIOURS).filter(([name]) => name !== usualBehaviour);
  const regular = own.pricing?.regular_price;
  const byRule = behaviour === "rule";
  return html`
    <div class="fields">
      <${Select} path="${path}.behaviour" options=${[[null, BEHAVIOURS[usualBehaviour]], ...others]}
        value=${behaviour === usualBehaviour ? null : behaviour} />
      ${byRule && html`
        <${Field} path="${path}.regular_price" value=${Array.isArray(regular) ? null : regular}
          blank=${Array.isArray(regular) ? "As below" : usualBehaviour === "rule" ? "Forecast" : ""} hint="Without a deal." />
        <${Field} path="${path}.pass_through" blank="100" hint="Of a deal's discount, off its price." />
        <${Field} path="${path}.follows_direct" blank="0" hint="Of the way down to a lower direct price." />
        <${Field} path="${path}.min_margin" blank="0" hint="Of its price, after the wholesale price." />`}
    </div>
    ${byRule && Array.isArray(regular) && html`<${ByPeriod} path="${path}.regular_price" legend="Regular prices" />`}`;
}

function OwnTerms({ path, retailer, instance: { contract } }) {
  const { deals, ...terms } = given(retailer.own.contract);
  const isOwn = hasOwnOffers(retailer);
  function toggle(on) {
    const values = draft.get();
    if (hasPinsOnly(retailer.id)) draft.set(noting(values, { pinsOnly: values.editing.pinsOnly.filter((id) => id !== retailer.id) }));
    if (!on) putAside(`${path}.deals`);
    change(`${path}.deals`, on ? (deals ?? asideAt(`${path}.deals`) ?? contract.deals ?? { offers: [] }) : null);
  }
  return html`
    <${Folded} title="Its own terms" used=${Object.keys(terms).length}>
      <${Terms} path=${path} shared=${contract} full />
    <//>
    <${Check} label="It has its own deals" checked=${isOwn} onToggle=${toggle} />
    ${isOwn && html`<${Deals} path="${path}.deals" retailers=${[retailer]} own />`}
    ${deals && !isOwn && html`<${PinnedDeals} path="${path}.deals" title="Its pins among the offers under “Trade deals”" />`}`;
}
