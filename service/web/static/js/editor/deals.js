// The deals on offer, and the limits on their calendar.
import { Icon } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { text } from "../lib/codecs.js";
import { some } from "../lib/format.js";
import { NO_DEAL, retailersOf, todaysDeals } from "../lib/season.js";
import { html, useRef } from "../lib/ui.js";
import { hasOwnOffers, hasPinsOnly, setValue, valueAt } from "./draft.js";
import { Field, Folded, Pins, Select, change } from "./field.js";
import { LengthAndTakes } from "./takes.js";

const FEW_OFFERS = 2;

export const offerOptions = (offers) => offers.filter(({ id }) => id != null).map(({ id }) => [id, id]);

export function setTodaysDeals(id, calendar) {
  const entries = Object.entries({ ...valueAt("baseline.deals"), [id]: calendar }).filter(([, deals]) => deals);
  setValue("baseline.deals", entries.length ? Object.fromEntries(entries) : null);
}

export function DealsCard({ instance }) {
  const retailers = retailersOf(instance);
  const [sharing, apart] = [false, true].map((isOwn) => retailers.filter((retailer) => hasOwnOffers(retailer) === isOwn));
  const named = (group) => some(group.map(({ id }) => id));
  const whose = !sharing.length
    ? "Each retailer has its own offers, under Retailers."
    : apart.length
      ? `These offers are for ${named(sharing)}. Those of ${named(apart)} are under Retailers.`
      : "These offers are for every retailer.";
  return html`
    <${Card} title="Trade deals" about="The plan runs one offer or none in each period. ${instance.retailers?.length > 1 || !sharing.length ? whose : ""}">
      ${(sharing.length > 0 || instance.contract.deals) && html`
        <${Deals} path="instance.contract.deals" retailers=${sharing} />`}
      ${(retailers.some(({ offers }) => offers.length) || instance.rules.trade_budget != null) && html`
        <div class="fields">
          <${Field} path="instance.rules.trade_budget" blank="No limit" hint="For all discounts and fees." />
        </div>`}
      <${Folded} title="Keep up the volume" used=${instance.rules.min_units != null}>
        <div class="fields"><${Field} path="instance.rules.min_units" blank="No floor" hint="Over the season, in all channels." /></div>
      <//>
    <//>`;
}

/** The deals at `path`, which `retailers` may be given. `own` ones stay when they are empty, or the contract's would apply. */
export function Deals({ path, retailers, own }) {
  const { offers = [], pinned } = valueAt(path) ?? {};
  function add() {
    const id = Array.from({ length: offers.length + 1 }, (_, index) => `offer ${index + 1}`).findLast(isFree);
    change(`${path}.offers`, [...offers, { id }]);
  }
  function remove(index) {
    if (offers.length > 1) change(`${path}.offers`, offers.toSpliced(index, 1));
    else change(path, own ? { offers: [] } : null);
  }
  const isFree = (id) => id != null && id !== NO_DEAL && !offers.some((offer) => offer.id === id);
  function rename(from, to) {
    const renamed = (calendar) => calendar?.map((deal) => (deal === from ? to : deal));
    setValue(`${path}.pinned`, renamed(pinned));
    if (valueAt(`${path}.under_way.offer`) === from) setValue(`${path}.under_way.offer`, to);
    for (const { id, index } of retailers) {
      const itsPins = `instance.retailers[${index}].contract.deals.pinned`;
      if (hasPinsOnly(id) && valueAt(itsPins)) setValue(itsPins, renamed(valueAt(itsPins)));
      const calendar = todaysDeals(valueAt("baseline"), id);
      if (calendar) setTodaysDeals(id, renamed(calendar));
    }
  }
  return html`
    ${offers.map((offer, index) => html`
      <${Offer} key="${index} of ${offers.length}" path="${path}.offers[${index}]" offer=${offer} position=${index + 1}
        isAmongMany=${offers.length > FEW_OFFERS} isFree=${isFree} onRename=${rename} onRemove=${() => remove(index)} />`)}
    <div class="spread">
      <p class="muted small">
        ${offers.length > 0 && "The discount is off each unit's wholesale price. The fee is for each period. A lift of 0.5 raises the odds of a sale by 65%."}
      </p>
      <button type="button" class="button" onClick=${add}>Add an offer</button>
    </div>
    ${offers.length > 0 && html`
      <div class="fields">
        <${Field} path="${path}.max_periods" blank="No limit" hint="For one retailer." />
        <${Field} path="${path}.min_gap" blank="0" />
        <${Field} path="${path}.notice_periods" blank="0" hint="When you plan again, the deals of so many periods stay." />
      </div>
      <${Folded} title="Stay close to today's deals" used=${valueAt(`${path}.max_changes_from_baseline`) != null}>
        <div class="fields">
          <${Field} path="${path}.max_changes_from_baseline" blank="No limit" hint="Periods with another deal, for one retailer." />
        </div>
      <//>
      <${UnderWay} path="${path}.under_way" offers=${offers} />
      <${PinnedDeals} path=${path} title="Pin the deal in some periods" />`}`;
}

const UnderWay = ({ path, offers }) => html`
  <${Folded} title="An event that began before the season" used=${valueAt(path)}>
    <div class="fields">
      <${Select} path="${path}.offer" options=${[[null, "None"], ...offerOptions(offers)]}
        onValue=${(offer) => setValue(path, offer && { periods: 1, ...valueAt(path), offer })} />
      ${valueAt(path) && html`<${Field} path="${path}.periods" unit=${null} hint="They count towards its length." />`}
    </div>
  <//>`;

export const PinnedDeals = ({ path, title }) => html`
  <${Pins} title=${title} path="${path}.pinned" Control=${Select}
    options=${[[null, "Free"], [NO_DEAL, "No deal"], ...offerOptions(valueAt(path).offers)]} />`;

function Offer({ path, offer, position, isAmongMany, isFree, onRename, onRemove }) {
  // The calendars keep the last usable name while the one that is typed is empty, or another offer's.
  const inCalendars = useRef(offer.id);
  function setId(id) {
    setValue(`${path}.id`, id);
    if (!isFree(id)) return;
    onRename(inCalendars.current, id);
    inCalendars.current = id;
  }
  return html`
    <div class="offer" role="group" aria-label="Offer ${position}">
      <${Field} path="${path}.id" codec=${text} onValue=${setId} />
      <${Field} path="${path}.discount" blank="0" />
      <${Field} path="${path}.fee" blank="0" />
      <${Field} path="${path}.lift" blank="0" />
      <button type="button" class="link" aria-label="Remove offer ${position}" title="Remove" onClick=${onRemove}><${Icon} name="remove" /></button>
      <${LengthAndTakes} path=${path} offer=${offer} isAmongMany=${isAmongMany} />
    </div>`;
}
