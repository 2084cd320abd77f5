// Each shared line's load against its capacity, and what more of it would be worth.
import { Chart } from "../charts/chart.js";
import { loadChart } from "../charts/load.js";
import { Card } from "../components/layout.js";
import { DrillDown, ResultTable } from "../job/result-table.js";
import { count, money, percent } from "../lib/format.js";
import { html } from "../lib/ui.js";

const SIDE_BY_SIDE = 4;
const LEAST_WORTH = 0.005;

export function Resources({ tables: { resources: lines, resources_by_period: byPeriod }, currency }) {
  const detail = (line) => html`<${Line} line=${line} table=${byPeriod} currency=${currency} />`;
  if (lines.rows.length > SIDE_BY_SIDE) {
    const firstOrder = { index: lines.columns.findIndex(({ name }) => name === "value"), direction: "descending" };
    return html`
      <${Card} title="Load on the lines" about="Choose one to see it by period.">
        <${DrillDown} table=${lines} label="Lines" search="Find a line" currency=${currency} detail=${detail} firstOrder=${firstOrder} />
      <//>`;
  }
  const periods = count(byPeriod.rows.length / lines.rows.length, "period");
  return lines.rows.length > 0 && html`
    <div class="pair">
      ${lines.rows.map((line) => html`
        <${Card} title="Load on ${line.resources}" about="${percent(line.load)} used over the season, and at least 99% in ${line.nearly_full} of ${periods}.">
          ${detail(line)}
        <//>`)}
    </div>`;
}

function Line({ line: { resources: id, value: worth }, table, currency }) {
  const rows = table.rows.filter((row) => row.resource === id);
  const amount = (value) => money(value, currency, worth >= 100 ? worth : 0.5);
  return html`
    <${Chart} label="The load on ${id} against its capacity, by period. The table below has the figures."
      option=${loadChart(rows, worth >= LEAST_WORTH, amount, currency)} height="20rem" />
    <p class="small">
      ${worth == null && "What more capacity would earn is not known."}
      ${worth != null && worth < LEAST_WORTH && "A little more capacity would earn nothing."}
      ${worth >= LEAST_WORTH && html`
        One more unit of capacity would earn most in ${rows.find((row) => row.value_planned_again === worth).period}: about <strong>${amount(worth)}</strong>,
        if you plan again with it. A large addition earns less for each unit.`}
    </p>
    <details>
      <summary>The figures by period</summary>
      <p class="muted small">
        The last two columns are what one more unit of capacity would earn: with this plan's prices, deals and delivery dates,
        and if the portfolio is planned again.
      </p>
      <${ResultTable} label="${id} by period" table=${{ ...table, rows }} currency=${currency} />
    </details>`;
}
