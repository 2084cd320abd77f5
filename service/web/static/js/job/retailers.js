// What each retailer earns against today, and its prices period by period.
import { SaveCalendar } from "../calendar/card.js";
import { Card } from "../components/layout.js";
import { BEHAVIOURS, retailerName } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { DrillDown, ResultTable } from "./result-table.js";

export function RetailersCard({ path, tables, instance, retailers }) {
  const showsMargin = tables.retailers.columns.some(({ name }) => name === "trading_margin_uplift");
  const margin = showsMargin ? "No trading margin may fall: that is profit before closing-stock costs and shortage penalties. " : "";
  const today = tables.retailers.columns.some(({ label }) => label === "Today") ? "“Today” is today's prices and deals, on this plan's terms. " : "";
  const detail = ({ retailer, index }) => html`
    <${ResultTable} label="The chosen retailer by period" table=${tables.deal_calendar} where=${(row) => row.retailer === retailer} />
    ${retailers.length > 1 && retailers[index].offers.length > 0 && html`<${SaveCalendar} path=${path} retailer=${retailer} />`}`;
  return html`
    <${Card} title="Retailers" about="${today}${margin}Choose a retailer to see its prices.">
      <${DrillDown} table=${tables.retailers} currency=${instance.currency} search="Find a retailer" nameOf=${retailerName} detail=${detail}
        own=${{ pricing: { show: (behaviour) => BEHAVIOURS[behaviour] } }} />
    <//>`;
}
