// The plan against the terms for the whole range.
import { Card } from "../components/layout.js";
import { ResultTable } from "../job/result-table.js";
import { money, units } from "../lib/format.js";
import { worded } from "../lib/labels.js";
import { retailerName } from "../lib/season.js";
import { html } from "../lib/ui.js";

/** In words, what limits a portfolio's trade spend, if anything does. */
export const budgetsOf = ({ trade_budget: budget, range }) =>
  budget != null ? "the portfolio's budget" : range?.retailers.some((each) => each.trade_budget != null) && "the budgets by retailer";

export function RangeCard({ range: { units: sold, min_units: floor, min_units_cost: cost, binding }, table, currency }) {
  const inCents = { show: (value) => money(value, currency) };
  const asFloor = { show: (value) => (value < 0 ? "Met already" : money(value, currency, Math.max(value, 100))) }; // in the rest of a season
  return html`
    <${Card} title="Terms for the range" about="Each retailer over all products.">
      <${ResultTable} table=${table} currency=${currency} own=${{ least_trading_margin: asFloor, retailer: { show: retailerName }, budget_value: inCents, floor_cost: inCents }} />
      <ul class="reasons">
        ${floor != null && html`
          <li>
            The range sells <strong>${units(sold)}</strong> units, against a floor of ${units(floor)}.
            ${cost >= 0.005 && ` Each further unit of that floor would cost the manufacturer about ${money(cost, currency)}.`}
          </li>`}
        ${binding.filter(({ path }) => path !== "min_units").map((limit) => html`<li>${worded(limit)}</li>`)}
      </ul>
    <//>`;
}
