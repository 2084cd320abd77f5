// What is done today: the prices, the lead times and the deal calendar.
import { Card } from "../components/layout.js";
import { baselineWords, periodNames, retailersOf, ships, todaysDeals } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { offerOptions, setTodaysDeals } from "./deals.js";
import { asideAt, putAside, setValue } from "./draft.js";
import { forget } from "./faults.js";
import { ByPeriod, Check, Field, Select } from "./field.js";
import { useChosenRetailer } from "./retailers.js";

export function BaselineCard({ values }) {
  const { instance, baseline } = values;
  const { whose } = baselineWords(values);
  const dealers = retailersOf(instance).filter(({ id, offers }) => offers.length || todaysDeals(baseline, id));
  const title = `${whose} ${dealers.length ? "prices and deals" : "prices"}`;
  const what = title.toLowerCase();
  function toggle(on) {
    forget("baseline");
    if (!on) putAside("baseline");
    setValue("baseline", on ? (asideAt("baseline") ?? (ships(instance) ? suggestedPrices(instance) : {})) : null);
  }
  return html`
    <${Card} title=${title} about="What you would ${dealers.length ? "do" : "charge"} without this plan. The uplift is measured against it, on the same terms and costs.">
      <${Check} label="Compare the plan with ${what}" checked=${Boolean(baseline)} onToggle=${toggle} />
      ${(baseline || instance.rules.retailers_no_worse_off) && html`
        <${Check} path="instance.rules.retailers_no_worse_off" hint="Each keeps at least the trading margin of ${what}." />`}
      ${baseline && (ships(instance) || baseline.direct_prices) && html`<${TodaysPrices} instance=${instance} baseline=${baseline} whose=${whose} />`}
      ${baseline && dealers.length > 0 && html`<${TodaysDeals} retailers=${dealers} baseline=${baseline} whose=${whose} />`}
    <//>`;
}

/** A direct forecast is made at today's prices, so it is the best guess where there is one. */
function suggestedPrices(instance) {
  const forecast = instance.zones.map((zone) => zone.forecast?.direct ?? zone.forecast?.dropship).find(Boolean);
  const price = forecast?.price ?? instance.rules.direct_price.current ?? null;
  return {
    direct_prices: Array.isArray(price) ? price : periodNames(instance).map(() => price),
    lead_times: [forecast?.lead_time ?? instance.lead_times].flat().at(-1),
  };
}

function TodaysPrices({ instance, baseline: { direct_prices: prices, lead_times: leadTimes }, whose }) {
  function setEveryPrice(price) {
    forget("baseline.direct_prices");
    setValue("baseline.direct_prices", periodNames(instance).map(() => price));
  }
  return html`
    <div class="fields">
      <${Field} path="baseline.every_period" label="${whose} price in every period" unit=${instance.currency} blank="As below"
        value=${new Set(prices).size === 1 ? prices[0] : null} onValue=${setEveryPrice} />
      ${leadTimes != null && typeof leadTimes === "object"
        ? html`<p class="muted small">${whose} lead times are set zone by zone, as in the file.</p>`
        : html`<${Field} path="baseline.lead_times" label="${whose} lead time" />`}
    </div>
    <${ByPeriod} path="baseline.direct_prices" legend="${whose} direct prices" />`;
}

const pathOf = ({ id }) => `baseline.deals.${id}`;

function TodaysDeals({ retailers, baseline, whose }) {
  const [retailer, menu] = useChosenRetailer(retailers, "Whose deals today", pathOf);
  return html`
    <div class="spread"><h3>${whose} deals</h3>${menu}</div>
    <${ByPeriod} key=${retailer.index} path=${pathOf(retailer)} legend="${whose} deals" Control=${Select}
      options=${[[null, "None"], ...offerOptions(retailer.offers)]}
      value=${todaysDeals(baseline, retailer.id) ?? null} onValue=${(calendar) => setTodaysDeals(retailer.id, calendar)} />`;
}
