// The plan's figures by period and by zone.
import { Detail, Opener } from "../components/detail.js";
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { fixed, price } from "../lib/format.js";
import { hasChannel, ships } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { PERIOD, column, salesColumns, unitsFor } from "./columns.js";
import { byPeriod, byZone, totalsOf } from "./totals.js";

const whole = (value) => fixed(value, 0);
const LEAD_TIME = column("Lead time", "leadTime", (value) => fixed(value, 1));

export function PeriodsCard({ plan, instance, rows }) {
  const units = unitsFor(plan);
  const several = instance.retailers?.length > 1;
  const columns = [
    PERIOD,
    ships(instance) && column("Direct price", "directPrice", price),
    hasChannel(instance.zones, "store") && column(instance.zones.length > 1 ? "Mean store price" : "Store price", "storePrice", price),
    !several && hasChannel(instance.zones, "online") && column("Online price", "onlinePrice", price),
    ...salesColumns(plan, instance),
    column("Production", "production", units),
    column("Warehouse", "warehouseStock", units),
    column("Deliveries", "deliveries", whole),
  ];
  const about = [
    ships(instance) && "The direct price is yours to set.",
    several ? "For a retailer's prices, choose it under Retailers." : hasChannel(instance.zones, "store", "online") && "The retailer sets its own prices.",
  ];
  return html`
    <${Card} title="Periods" about=${about.filter(Boolean).join(" ")}>
      <${LongTable} label="Periods" columns=${columns.filter(Boolean)} rows=${rows} />
    <//>`;
}

export function ZonesCard({ plan, instance }) {
  const [chosen, choose] = useState(null);
  const rows = useMemo(() => byZone(plan), [plan]);
  const total = useMemo(() => ({ ...totalsOf(plan.periods.flatMap((period) => period.zones)), name: "All zones" }), [plan]);
  const opener = (name, row) =>
    row === total ? name : html`<${Opener} open=${chosen?.index === row.index} onClick=${() => choose(row)}>${name}<//>`;
  const columns = [
    { title: "Zone", value: (row) => row.name, show: opener },
    instance.retailers?.length > 1 && { title: "Retailer", text: true, value: (row) => instance.zones[row.index]?.retailer },
    { title: "Store price", value: (row) => row.storePrice, show: (_, row) => [...new Set(row.storePrices)].map((value) => price(value)).join(" – ") },
    ships(instance) && LEAD_TIME,
    ...salesColumns(plan, instance),
    column("Deliveries", "deliveries", whole),
    column("Units delivered", "delivered", unitsFor(plan)),
  ];
  return html`
    <${Card} title="Zones" about="Totals for the season${ships(instance) ? ", with the lead time weighted by sales" : ""}. Choose a zone to see its periods.">
      <${LongTable} label="Zones" search="Find a zone" columns=${columns.filter(Boolean)} rows=${rows} total=${total} />
      ${chosen && html`<${ZoneDetail} key=${chosen.index} plan=${plan} instance=${instance} zone=${chosen} />`}
    <//>`;
}

function ZoneDetail({ plan, instance, zone }) {
  const rows = useMemo(() => byPeriod(plan, [zone.index]), [plan]);
  const units = unitsFor(plan);
  const columns = [
    PERIOD,
    column("Store price", "storePrice", price),
    ships(instance) && LEAD_TIME,
    ...salesColumns(plan, instance),
    column("Delivered", "delivered", (value) => units(value || null)),
    column("Closing stock", "storeStock", units),
  ];
  return html`<${Detail} title=${zone.name}><${LongTable} label="The chosen zone by period" columns=${columns.filter(Boolean)} rows=${rows} /><//>`;
}
