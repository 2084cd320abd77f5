// Each shared line's load against its capacity, and what more of it would be worth.
import { Chart } from "../charts/chart.js";
import { loadChart } from "../charts/load.js";
import { Detail, Opener } from "../components/detail.js";
import { Card } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { PERIOD, column } from "../job/columns.js";
import { count, money, percent, periodName, units } from "../lib/format.js";
import { extent, sum } from "../lib/numbers.js";
import { html, useMemo, useState } from "../lib/ui.js";

const SIDE_BY_SIDE = 4;
const FULL = 0.99;
const LEAST_WORTH = 0.005;

function read({ id, capacity, used, value, replanned_value: replanned }, periods) {
  const rows = capacity.map((most, index) => ({
    index, name: periodName(periods[index], index), capacity: most, used: used[index], worth: replanned[index], worthAsPlanned: value[index],
  }));
  return {
    id,
    rows,
    load: sum(capacity) > 0 ? sum(used) / sum(capacity) : null,
    full: rows.filter((row) => row.capacity > 0 && row.used >= FULL * row.capacity).length,
    worth: extent(replanned)[1],
  };
}

export function Resources({ summary: { resources, periods, currency } }) {
  const lines = useMemo(() => resources.map((resource) => read(resource, periods)), [resources]);
  if (lines.length > SIDE_BY_SIDE) return html`<${ManyLines} lines=${lines} currency=${currency} />`;
  return lines.length > 0 && html`
    <div class="pair">
      ${lines.map((line) => html`
        <${Card} title="Load on ${line.id}" about="${percent(line.load)} used over the season, and at least ${percent(FULL)} in ${line.full} of ${count(line.rows.length, "period")}.">
          <${Line} line=${line} currency=${currency} />
        <//>`)}
    </div>`;
}

function ManyLines({ lines, currency }) {
  const [chosen, choose] = useState(null);
  const columns = [
    column("Line", "id", (id) => html`<${Opener} open=${chosen?.id === id} onClick=${() => choose(lines.find((line) => line.id === id))}>${id}<//>`),
    column("One more unit earns up to", "worth", (value) => money(value, currency, 0.5)),
    column("Used", "load", percent),
    column(`Periods at ${percent(FULL)} or more`, "full", String),
  ];
  return html`
    <${Card} title="Load on the lines" about="Choose one to see it by period.">
      <${LongTable} label="Lines" search="Find a line" columns=${columns} rows=${lines} firstOrder=${{ index: 1, direction: "descending" }} />
      ${chosen && html`<${Detail} key=${chosen.id} title=${chosen.id}><${Line} line=${chosen} currency=${currency} /><//>`}
    <//>`;
}

function Line({ line: { id, rows, worth }, currency }) {
  const amount = (value) => money(value, currency, worth >= 100 ? worth : 0.5);
  const columns = [
    PERIOD,
    column("Used", "used", units),
    column("Capacity", "capacity", units),
    column("One more, planned again", "worth", amount),
    column("One more, this plan", "worthAsPlanned", amount),
  ];
  return html`
    <${Chart} label="The load on ${id} against its capacity, by period. The table below has the figures."
      option=${loadChart(rows, worth >= LEAST_WORTH, amount, currency)} height="20rem" />
    <p class="small">
      ${worth == null && "What more capacity would earn is not known."}
      ${worth != null && worth < LEAST_WORTH && "A little more capacity would earn nothing."}
      ${worth >= LEAST_WORTH && html`
        One more unit of capacity would earn most in ${rows.find((row) => row.worth === worth).name}: about <strong>${amount(worth)}</strong>,
        if you plan again with it. A large addition earns less for each unit.`}
    </p>
    <details>
      <summary>The figures by period</summary>
      <p class="muted small">
        The last two columns are what one more unit of capacity would earn: if the portfolio is planned again, and with this plan's prices,
        deals and delivery dates.
      </p>
      <${LongTable} label="${id} by period" columns=${columns} rows=${rows} />
    </details>`;
}
