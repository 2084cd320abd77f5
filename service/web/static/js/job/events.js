// What each event sells, takes, costs and earns, in the plan and in its baseline.
import { SaveButton, Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { download } from "../lib/api.js";
import { baselineWords } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { ResultTable } from "./result-table.js";

export function EventsCard({ path, plan, table, currency }) {
  const names = { plan: "This plan", baseline: baselineWords(plan).column };
  const [wanted, choose] = useState("plan");
  const isWanted = useMemo(() => ({ calendar }) => calendar === wanted, [wanted]);
  if (!table) return null;
  const action = html`
    <div class="row">
      ${plan.baseline?.events?.length > 0 && html`<${Switch} label="Which calendar" options=${names} value=${wanted} onChange=${choose} />`}
      <${SaveButton} save=${() => download(`${path}/events`, "events.csv")}>Download the events<//>
    </div>`;
  return html`
    <${Card} title="What each event earns" about="An event is one offer at one retailer, in periods that follow each other." action=${action}>
      ${table.rows.some(isWanted)
        ? html`
          <${ResultTable} table=${table} where=${isWanted} currency=${currency} search=${plan.products && "Find a product's events"}
            own=${{ periods: { value: (row) => row.first_period } }} />
          <p class="muted small">${table.description}</p>`
        : html`<p>This plan has none.</p>`}
    <//>`;
}
