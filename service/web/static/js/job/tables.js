// The plan's figures by period and by zone, and its stock-outs.
import { Card } from "../components/layout.js";
import { units } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { hasChannel, ships } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { DrillDown, ResultTable } from "./result-table.js";

export function PeriodsCard({ tables, instance }) {
  const several = instance.retailers?.length > 1;
  const about = [
    ships(instance) && "The direct price is yours to set.",
    several ? "For a retailer's prices, choose it under Retailers." : hasChannel(instance.zones, "store", "online") && "The retailer sets its own prices.",
  ];
  return html`<${Card} title="Periods" about=${about.filter(Boolean).join(" ")}><${ResultTable} table=${tables.periods} /><//>`;
}

export const ZonesCard = ({ tables, instance }) => html`
  <${Card} title="Zones" about="Totals for the season${ships(instance) ? ", with the lead time weighted by sales" : ""}. Choose a zone to see its periods.">
    <${DrillDown} table=${tables.zones} search="Find a zone" detail=${({ zone }) => html`
      <${ResultTable} label="The chosen zone by period" table=${tables.zones_by_period} where=${(row) => row.zone === zone} />`} />
  <//>`;

export const StockOutsCard = ({ table }) => table.rows.length > 0 && html`
  <${Card} title="Stock-outs" about="Stores end ${units(sum(table.rows, (row) => row.shortage))} units short. ${table.description}">
    <${ResultTable} table=${table} search="Find a zone's stock-outs" />
  <//>`;
