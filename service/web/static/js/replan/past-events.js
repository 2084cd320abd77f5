// Past events, one by one or summed. A cell has the actual figure, its likely range, and what was planned.
import { Switch } from "../components/controls.js";
import { columnsOf } from "../job/columns.js";
import { ResultTable } from "../job/result-table.js";
import { html, useMemo, useState } from "../lib/ui.js";

const ESTIMATES = ["units", "extra_units", "dip", "cannibalisation", "spend", "gain", "return_on_spend"];
const EACH = "each";

export function PastEvents({ events, totals, currency }) {
  const groups = [...new Set(totals.rows.map((row) => row.by))].filter((by) => by !== "All");
  const options = { ...Object.fromEntries(groups.map((by) => [by, `By ${by.toLowerCase()}`])), [EACH]: "Each event" };
  const [wanted, choose] = useState(events.rows.length > 15 ? groups.at(-1) : EACH);
  const isWanted = useMemo(() => ({ by }) => wanted === EACH || by === wanted, [wanted]);
  const all = totals.rows.find((row) => row.by === "All");
  const table = useMemo(() => (wanted === EACH ? events : { ...totals, total: all }), [wanted, events, totals]);
  return html`
    <div class="stack tight">
      <div class="row"><${Switch} label="How to sum the events" options=${options} value=${wanted} onChange=${choose} /></div>
      <${ResultTable} key=${wanted} table=${table} where=${isWanted} currency=${currency} own=${cellsOf(table, currency)} search="Find a name" />
      <p class="muted small">${events.description.replace("between low and high", "within the range shown")}</p>
    </div>`;
}

function cellsOf(table, currency) {
  const usual = Object.fromEntries(columnsOf(table, currency).map((column) => [column.name, column]));
  const cell = (name) => (_, row) => {
    const write = (kind) => usual[name].show(null, { [name]: row[kind ? `${name}_${kind}` : name] });
    const [low, high, planned] = ["low", "high", "planned"].map((kind) => row[`${name}_${kind}`]);
    const unplanned = name === "units" && planned === null;
    return html`
      <div class="estimate">
        <strong>${name === "units" && row.units == null ? "Not run" : write()}</strong>
        ${low < high && html`<span>${write("low")} to ${write("high")}</span>`}
        ${planned != null && html`<span>plan ${write("planned")}</span>`}
        ${unplanned && html`<span>not planned</span>`}
      </div>`;
  };
  return { when: { value: (row) => row.first_period }, ...Object.fromEntries(ESTIMATES.map((name) => [name, { show: cell(name) }])) };
}
