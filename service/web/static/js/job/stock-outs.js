// Where and when a store sells less than its customers want.
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { percent, periodName, units } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { html, useMemo } from "../lib/ui.js";
import { PERIOD, column, unitsFor } from "./columns.js";

export function StockOutsCard({ plan, instance }) {
  const entries = useMemo(() => plan.periods.flatMap(entriesOf), [plan]);
  const rows = useMemo(() => entries.filter((entry) => entry.short), [entries]);
  if (!rows.length) return null;
  const [short, wanted] = [sum(rows, (row) => row.short), sum(entries, (entry) => entry.wanted)];
  const columns = [
    { title: "Zone", value: (row) => row.zone },
    instance.retailers?.length > 1 && { title: "Retailer", text: true, value: (row) => instance.zones[row.position].retailer },
    { ...PERIOD, text: true },
    column("Units short", "short", unitsFor(plan)),
    column("Demand", "wanted", unitsFor(plan)),
    { title: "Fill rate", value: (row) => 1 - row.short / row.wanted, show: percent },
  ];
  return html`
    <${Card} title="Stock-outs"
      about="Stores end ${units(short)} units short, which is ${percent(short / wanted)} of the season's store and online demand. Those sales are lost.">
      <${LongTable} label="Stock-outs" search="Find a zone's stock-outs" columns=${columns.filter(Boolean)} rows=${rows} />
    <//>`;
}

const entriesOf = (period, index) => period.zones.map((entry, position) => ({ ...entry, position, index, name: periodName(period, index) }));
