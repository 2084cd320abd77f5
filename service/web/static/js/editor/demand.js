// The zones, and how their customers react.
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { percent, precise, price, significant, units, words } from "../lib/format.js";
import { extent, sum } from "../lib/numbers.js";
import { CHANNELS } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import * as codecs from "./codecs.js";
import { Field } from "./field.js";
import { History } from "./history.js";

const sensitivityIn = (channel) => ({
  title: words(channel),
  value: (zone) => zone.demand?.[channel]?.price_sensitivity,
  show: (value) => significant(value, 3),
});
const forecastIn = (channel) => ({
  title: `${words(channel)} forecast`,
  value: (zone) => zone.forecast?.[channel] && sum(zone.forecast[channel].units),
  show: (total, zone) => (total == null ? "–" : `${units(total)} at ${range([zone.forecast[channel].price].flat())}`),
});
const range = (prices) => [...new Set(extent(prices))].map((value) => price(value)).join(" – ");

const COLUMNS = [
  { title: "Zone", value: (zone) => zone.id },
  { title: "Retailer", text: true, value: (zone) => zone.retailer },
  { title: "Customers", value: (zone) => zone.market_size && sum(zone.market_size), show: (value) => units(value) },
  ...CHANNELS.map(sensitivityIn),
  ...CHANNELS.map(forecastIn),
  { title: "Own elasticity", value: (zone) => zone.customers?.elasticity, show: (value) => precise(value) },
  { title: "Forecast error", value: (zone) => zone.fit?.holdout_error, show: (value) => percent(value) },
];

export function DemandCard({ instance: { zones } }) {
  const [filled, setFilled] = useState(null);
  const rows = useMemo(() => zones.map((zone) => ({ ...zone, fit: zone.demand && filled?.fitted.get(zone.id)?.fit })), [zones, filled]);
  const columns = useMemo(() => COLUMNS.filter(({ value }) => rows.some((row) => value(row) != null)), [rows]);
  const [hasDemand, hasForecast] = ["demand", "forecast"].map((field) => zones.some((zone) => zone[field]));
  const about = [
    hasDemand && "Each zone's customers over the season, and their price sensitivity in each channel.",
    hasForecast && "A forecast is the season's units without deals or stock-outs, and the price at which they sell.",
  ];
  return html`
    <${Card} title="Zones and demand" about=${about.filter(Boolean).join(" ")}>
      <${LongTable} key=${columns.length} label="Zones and demand" search="Find a zone" columns=${columns} rows=${rows} />
      ${hasForecast && html`<${Customers} />`}
      ${hasDemand && html`<${History} filled=${filled} setFilled=${setFilled} />`}
    <//>`;
}

const Customers = () => html`
  <div class="fields">
    <${Field} path="instance.customers.elasticity" blank="Such as −2.5" hint="The % change in units if every price rose 1%." />
    <${Field} path="instance.customers.switching" codec=${codecs.percent} unit="%" blank="25"
      hint="Of those who leave one channel, the share who buy in another." />
    <${Field} path="instance.customers.loss_per_lead_time" codec=${codecs.percent} unit="%" blank="0"
      hint="The orders lost to one more unit of lead time." />
  </div>`;
