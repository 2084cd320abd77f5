// What each retailer earns against today, and its prices period by period.
import { Detail, Opener } from "../components/detail.js";
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { money, price } from "../lib/format.js";
import { sum, tidy } from "../lib/numbers.js";
import { BEHAVIOURS, baselineWords, hasChannel, retailerName } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { PERIOD, changeColumn, column, salesColumns } from "./columns.js";
import { SaveCalendar } from "./deals.js";

export function RetailersCard({ path, plan, instance, retailers }) {
  const [chosen, choose] = useState(null);
  const { currency, rules } = instance;
  const [{ today }] = retailers;
  const hasDeals = retailers.some(({ offers }) => offers.length);
  const scale = Math.max(...retailers.map(({ result }) => Math.abs(result.profit)));
  const total = retailers.length > 1 && { id: "All retailers" };
  const summed = (value) => (row) => (row === total ? sum(retailers, value) : value(row));
  const amount = (title, value) => ({ title, value: summed(value), show: (shown) => money(shown, currency, scale) });
  const change = (title, field) => changeColumn(title, summed((row) => row.result[field] - row.today[field]), currency, scale);
  const opener = (name, row) => (row === total ? name : html`<${Opener} open=${chosen === row} onClick=${() => choose(row)}>${name}<//>`);
  const showsMargin = today && rules.retailers_no_worse_off;
  const columns = [
    { title: "Retailer", value: (row) => retailerName(row.id), show: opener },
    amount("Profit", (row) => row.result.profit),
    today && amount(baselineWords(plan).column, (row) => row.today.profit),
    today && change("Change", "profit"),
    showsMargin && change("Change in trading margin", "trading_margin"),
    hasDeals && amount("Trade spend", (row) => row.result.trade_spend),
    { title: "How it prices", text: true, value: (row) => BEHAVIOURS[row.behaviour] },
  ];
  const margin = showsMargin ? "No trading margin may fall: that is profit before closing-stock costs and shortage penalties. " : "";
  return html`
    <${Card} title="Retailers" about="${margin}Choose a retailer to see its prices.">
      <${LongTable} label="Retailers" search="Find a retailer" columns=${columns.filter(Boolean)} rows=${retailers} total=${total} />
      ${chosen && html`
        <${Detail} key=${chosen.index} title=${retailerName(chosen.id)}>
          <${RetailerPeriods} plan=${plan} instance=${instance} retailer=${chosen} />
          ${total && chosen.offers.length > 0 && html`<${SaveCalendar} path=${path} retailer=${chosen.id} />`}
        <//>`}
    <//>`;
}

function RetailerPeriods({ plan, instance, retailer }) {
  const columns = [
    PERIOD,
    retailer.offers.length > 0 && { ...column("Deal", "deal", (deal) => deal ?? "–"), text: true },
    column("Wholesale price", "wholesale_price", (value) => price(tidy(value))),
    column(retailer.zones.length > 1 ? "Mean store price" : "Store price", "storePrice", price),
    hasChannel(instance.zones, "online") && column("Online price", "onlinePrice", price),
    ...salesColumns(plan, instance, ["store", "online"]),
  ];
  return html`<${LongTable} label="The chosen retailer by period" columns=${columns.filter(Boolean)} rows=${retailer.periods} />`;
}
