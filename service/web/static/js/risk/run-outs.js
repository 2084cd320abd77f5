// Where and when stores are likely to run out: a heat map that is a table, so that 500 zones can be sorted, searched and paged.
import { Chart } from "../charts/chart.js";
import { runOutsChart } from "../charts/season.js";
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { chance, fixed, periodName } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { hasChannel } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { differsFromPlan } from "./hedge.js";

const QUANTITIES = { as_planned: "As planned", hedged: "With the hedge" };

const NEGLIGIBLE = 0.005;
const PERIODS_IN_VIEW = 16; // a longer season gets a chart too, since its table scrolls

const Heat = ({ value }) => html`<span class="heat" style=${{ "--heat": `${100 * value}%` }}>${value < NEGLIGIBLE ? "–" : chance(value)}</span>`;

export function RunOutsCard({ plan: { risk, periods }, instance }) {
  const [shown, show] = useState("as_planned");
  const chances = risk[shown].stock_out_chance;
  const rows = useMemo(
    () => instance.zones.filter((zone) => hasChannel([zone], "store", "online")).map(({ id }) => ({ id, byPeriod: chances[id] })),
    [chances],
  );
  if (!rows.length) return null;
  const average = periods.map((period, t) => ({ t, period: periodName(period, t), chance: sum(rows, (row) => row.byPeriod[t]) / rows.length }));
  const total = rows.length > 1 && { id: "Average", byPeriod: average.map((period) => period.chance) };
  // Of both quantities, so that the columns stay where they are.
  const stores = [risk.as_planned, risk.hedged].flatMap((prospects) => Object.values(prospects?.stock_out_chance ?? {}));
  const atRisk = average.filter(({ t }) => stores.some((store) => store[t] >= NEGLIGIBLE));
  const omitted = atRisk.length < periods.length ? " Periods without a risk are left out." : "";
  const columns = [
    { title: "Zone", value: (row) => row.id },
    { title: "Periods out", value: (row) => sum(row.byPeriod), show: (value) => fixed(value, 1) },
    ...atRisk.map(({ t, period }) => ({ title: period, value: (row) => row.byPeriod[t], show: (value) => html`<${Heat} value=${value} />` })),
  ];
  return html`
    <${Card} title="Where stores may run out" about="The chance in each period. “Periods out” is how many a store can expect in the season.${omitted}"
      action=${differsFromPlan(risk.hedged) && html`<${Switch} label="With which quantities" options=${QUANTITIES} value=${shown} onChange=${show} />`}>
      ${periods.length > PERIODS_IN_VIEW && atRisk.length > 0 && html`
        <${Chart} label="The average store's chance of running out, by period." option=${runOutsChart(average)} height="11rem" />`}
      <div class="heat-map">
        <${LongTable} label="Chance of running out" search="Find a store" columns=${columns} rows=${rows} total=${total}
          firstOrder=${{ index: 1, direction: "descending" }} />
      </div>
    <//>`;
}
