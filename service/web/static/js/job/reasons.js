// Why this plan: what binds, and where the money comes from.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Table } from "../components/table.js";
import { money, moneyChange } from "../lib/format.js";
import { worded } from "../lib/labels.js";
import { html, useState } from "../lib/ui.js";
import { columnsOf, scaleOf, shows } from "./columns.js";

export function ExplanationCard({ explanation: { binding, capacity_value: worth }, instance, hasDeals, shared }) {
  const { currency, factory } = instance;
  return html`
    <${Card} title="Why this plan" about="The rules and limits that it is right up against.">
      <ul class="reasons">
        ${binding.map((limit) => html`<li>${worded(limit)}</li>`)}
        ${shared && html`<li>It leaves room for the other products within <a href=${shared.link}>the limits that they share</a>.</li>`}
        ${!binding.length && !shared && html`<li>No rule or limit holds this plan back.</li>`}
        ${factory.capacity != null && worth != null && html`
          <li>
            One more unit of ${shared && "its own "}capacity in each period changes the manufacturer's profit by <strong>${moneyChange(worth, currency)}</strong>,
            at the same prices${hasDeals && ", deals"} and delivery dates.
          </li>`}
      </ul>
    <//>`;
}

/** `tables` are profit lines, of which one can be chosen. */
export function Accounts({ title, tables, currency }) {
  const [chosen, choose] = useState(0);
  const table = tables[chosen];
  const scale = scaleOf(table, "money");
  const lines = table.rows.filter((line) => shows(line.plan, scale) || shows(line.baseline, scale));
  const options = tables.map(({ name }, index) => [index, name]);
  return html`
    <${Card} title=${title} action=${tables.length > 1 && html`<${Switch} label="Whose accounts" options=${options} value=${chosen} onChange=${choose} />`}>
      <${Table} label=${title} columns=${columnsOf(table, currency)} rows=${lines} total=${table.total} />
    <//>`;
}
