// The hedge against the plan: what each is likely to bring, and their quantities.
import { Chart } from "../charts/chart.js";
import { hedgeChart } from "../charts/season.js";
import { SaveButton, Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Table } from "../components/table.js";
import { saveFile } from "../job/downloads.js";
import { chance, change, money, moneyChange, percent, periodName, units } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { baselineWords } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";

/** A product's hedge may earn less than its plan: it then leaves a shared line to others, or meets a service level. */
export const differsFromPlan = (hedged) => Boolean(hedged?.gain.mean);

/** `plan` may be a portfolio's, which has no `table`. */
export function HedgeCard({ path, plan, table, currency }) {
  if (!differsFromPlan(plan.risk?.hedged)) return null;
  const { gain, service_level: level } = plan.risk.hedged;
  const lines = plan.resources ?? [];
  const limits = [level && " at your service level", lines.length > 0 && ", within the shared lines"].filter(Boolean).join("");
  const save = (format) => () => saveFile(path, "hedge", format);
  return html`
    <${Card} title="The hedge"
      about="The same prices, deals and delivery dates, with the quantities that earn the manufacturer most on average${limits}. It earns more than the plan in ${chance(gain.chance_of_gain)} of the seasons."
      action=${html`<div class="row"><${SaveButton} save=${save("xlsx")}>Download the hedge<//><${SaveButton} save=${save("csv")}>CSV<//></div>`}>
      <div class="pair">
        <${Outcomes} plan=${plan} currency=${currency} />
        ${table && html`<${Quantities} table=${table} />`}
        ${lines.length > 0 && html`<${Loads} lines=${lines} periods=${plan.periods} />`}
      </div>
    <//>`;
}

function Outcomes({ plan, currency }) {
  const { risk: { as_planned: planned, hedged }, periods } = plan;
  const scale = Math.abs(hedged.profit.mean);
  const amount = (name, of) => ({ name, of, write: (value) => money(value, currency, scale), writeChange: (value) => moneyChange(value, currency, scale) });
  const share = (name, of, write) => ({ name, of, write, writeChange: (value) => `${change(100 * value, 1)} pts` });
  const rows = [
    amount("Profit, on average", ({ profit }) => profit.mean),
    amount("1 season in 10 is below", ({ profit }) => profit.p10),
    amount("1 season in 10 is above", ({ profit }) => profit.p90),
    amount("Retailers' profit, on average", ({ retailer_profit: profit }) => profit.mean),
    share("Fill rate", ({ fill_rate: rate }) => rate, percent),
    planned.uplift?.mean && hedged.uplift && share("Chance of an uplift", ({ uplift }) => uplift.chance_of_gain, chance),
    !plan.products && { name: "Units made", of: ({ production = periods.map((period) => period.production) }) => sum(production), write: units, writeChange: change },
  ];
  const columns = [
    { title: "Outcome", value: (row) => row.name },
    { title: "As planned", value: (row) => row.write(row.of(planned)) },
    { title: "Hedged", value: (row) => row.write(row.of(hedged)) },
    { title: "Change", value: (row) => row.writeChange(row.of(hedged) - row.of(planned)) },
  ];
  return html`
    <div class="stack tight side-by-side">
      <${Table} label="The hedge against the plan" columns=${columns} rows=${rows.filter(Boolean)} />
      ${hedged.uplift && html`<p class="muted small">Its uplift is on ${baselineWords(plan).name}, hedged likewise.</p>`}
      ${plan.products && html`<p class="muted small">Each product's page has its own quantities, and the download has them all.</p>`}
    </div>`;
}

function Loads({ lines, periods }) {
  const [chosen, choose] = useState(0);
  const { used, used_if_hedged: hedged } = lines[chosen];
  const rows = periods.map((period, t) => ({ period: periodName(period, t), planned: used[t], hedged: hedged[t] }));
  return html`
    <div class="stack tight">
      <${Switch} label="Which line" options=${lines.map(({ id }, index) => [index, `Load on ${id}`])} value=${chosen} onChange=${choose} />
      <${Chart} label="The plan's and the hedge's load by period. The plan's workbook has the figures." option=${hedgeChart(rows)} height="16rem" />
    </div>`;
}

/** The production, or the stock that one store is filled up to on each of its delivery dates. */
function Quantities({ table }) {
  const [chosen, choose] = useState(0);
  const places = [...new Set(table.rows.map(({ zone }) => zone))]; // the factory's rows come first, and have no zone
  const [production, own] = [null, places[chosen]].map((place) => table.rows.filter(({ zone }) => zone === place));
  const rows = production.map(({ period, period_index: t }) => own.find((row) => row.period_index === t) ?? { period });
  const options = places.map((zone, index) => [index, zone == null ? "Production" : `Stock after a delivery: ${zone}`]);
  return html`
    <div class="stack tight">
      <${Switch} label="Which quantities" options=${options} value=${chosen} onChange=${choose} />
      <${Chart} label="The plan's and the hedge's units by period. The download has the figures." option=${hedgeChart(rows)} height="16rem" />
    </div>`;
}
