// Why this plan: what binds, and where the money comes from.
import { Switch } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Table } from "../components/table.js";
import { money, moneyChange, words } from "../lib/format.js";
import { worded } from "../lib/labels.js";
import { baselineWords } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { changeColumn, column, shows } from "./columns.js";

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

export function ManufacturerAccounts({ plan, currency }) {
  const accounts = (score) => ({ lines: score.breakdown.manufacturer, profit: score.profit.manufacturer });
  return html`<${Accounts} title="The manufacturer's accounts" plan=${plan} accounts=${accounts} currency=${currency} />`;
}

/** Of all retailers together, or of the one that is chosen. */
export function RetailerAccounts({ plan, retailers, currency }) {
  const [chosen, choose] = useState("all");
  function accounts(score) {
    const one = score.retailers?.[chosen];
    return { lines: one?.breakdown ?? score.breakdown.retailer, profit: one?.profit ?? score.profit.retailer };
  }
  const several = retailers.length > 1;
  const options = [["all", "All retailers"], ...retailers.map(({ index, id }) => [index, id])];
  return html`
    <${Accounts} title=${several ? "The retailers' accounts" : "The retailer's accounts"}
      plan=${plan} accounts=${accounts} currency=${currency}
      action=${several && html`<${Switch} label="Whose accounts" options=${options} value=${chosen} onChange=${choose} />`} />`;
}

/** `accounts(score)` gives the { lines, profit } of the plan or of its baseline. */
function Accounts({ title, plan, accounts, currency, action }) {
  const [now, today] = [accounts(plan), plan.uplift && accounts(plan.baseline)];
  const scale = Math.max(...Object.values(now.lines).map(Math.abs));
  const lines = Object.keys({ ...now.lines, ...today?.lines })
    .map((name) => ({ name: words(name), now: now.lines[name] ?? 0, today: today?.lines[name] ?? 0 }))
    .filter((line) => shows(line.now, scale) || shows(line.today, scale));
  const amount = (value) => money(value, currency, scale);
  const columns = [
    { title: "Line", value: (line) => line.name },
    column("This plan", "now", amount),
    today && column(baselineWords(plan).column, "today", amount),
    today && changeColumn("Change", (line) => line.now - line.today, currency, scale),
  ];
  return html`
    <${Card} title=${title} action=${action}>
      <${Table} label=${title} columns=${columns.filter(Boolean)} rows=${lines} total=${{ name: "Profit", now: now.profit, today: today?.profit }} />
    <//>`;
}
