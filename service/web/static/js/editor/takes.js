// For how long an offer runs, and the customers that deals take.
import { Icon } from "../components/icon.js";
import { codecAt } from "../lib/codecs.js";
import { some } from "../lib/format.js";
import { html, useState } from "../lib/ui.js";
import { setValue, valueAt } from "./draft.js";
import { Check, Field, Folded, OneOrByPeriod, Select, change } from "./field.js";

export function LengthAndTakes({ path, offer, isAmongMany }) {
  const takes = offer.takes ?? [];
  const remove = (index) => change(`${path}.takes`, takes.length > 1 ? takes.toSpliced(index, 1) : null);
  return html`
    <${Folded} title="Its support, its length, and what it takes" used=${!isAmongMany && (offer.support || offer.length || takes.length)}>
      <${Check} path="${path}.support" hint="A leaflet or a display. A range can limit these." />
      <div class="fields">
        <${Field} path="${path}.length.min" blank="1" />
        <${Field} path="${path}.length.max" blank="As the shortest" />
      </div>
      ${takes.map((take, index) => html`
        <${Take} key="${index} of ${takes.length}" path="${path}.takes[${index}]" take=${take} position=${index + 1} onRemove=${() => remove(index)} />`)}
      <div class="spread">
        <p class="muted small">Shoppers stock up, change shops, or change products. A share below 0 adds customers.</p>
        <button type="button" class="button" onClick=${() => setValue(`${path}.takes`, [...takes, { after: 1 }])}>Add a take</button>
      </div>
    <//>`;
}

function Take({ path, take, position, onRemove }) {
  const ids = valueAt("instance.retailers")?.map(({ id }) => id) ?? [];
  const skus = valueAt("editing.within.range.products")?.map(({ instance }) => instance.sku) ?? [];
  return html`
    <div class="take" role="group" aria-label="Take ${position}">
      <${Field} path="${path}.share" />
      <${Field} path="${path}.after" unit=${null} blank="0" />
      <${Whom} path="${path}.retailers" names=${ids} all="Every retailer" />
      <${Whom} path="${path}.skus" names=${skus} all="Every product" />
      <button type="button" class="link" aria-label="Remove take ${position}" title="Remove" onClick=${onRemove}><${Icon} name="remove" /></button>
    </div>`;
}

/** One of `names`, all of them, or the group that the take came with. */
function Whom({ path, names, all }) {
  const chosen = valueAt(path);
  const [first] = useState(chosen);
  const nameOf = (group) => (group.length > 1 && group.length >= names.length && names.every((name) => group.includes(name)) ? all : some(group) || "Nobody");
  const groups = [...names.map((name) => [name]), names, first ?? names];
  const options = new Map([[null, "The deal's own"], ...groups.map((group) => [JSON.stringify(group), nameOf(group)])]);
  return (names.length > 1 || chosen) && html`
    <${Select} path=${path} options=${[...options]} value=${chosen && JSON.stringify(chosen)} onValue=${(group) => setValue(path, JSON.parse(group))} />`;
}

/** Of the contract at `path`. With `shared`, it is a retailer's own. */
export function TakesBeyond({ path, shared }) {
  const blank = (name) => (Array.isArray(shared?.[name]) ? "As in the contract" : codecAt(`${path}.${name}`).write(shared?.[name]) || "0");
  return html`
    <${Folded} title="Dips after the season, and from other deals" used=${valueAt(`${path}.margin_after_season`) != null || valueAt(`${path}.taken`) != null}>
      <div class="fields halves">
        <${Field} path="${path}.margin_after_season" blank=${blank("margin_after_season")}
          hint="Yours at one retailer, without a deal. A dip that falls there costs its share of it." />
      </div>
      <${OneOrByPeriod} path="${path}.taken" usual=${0} blank=${blank("taken")} hint="By deals outside this plan."
        varying="What other deals take differs by period" />
    <//>`;
}
