import { Chart } from "../charts/chart.js";
import { factoryChart, pricesChart, salesChart, storesChart } from "../charts/season.js";
import { Card } from "../components/layout.js";
import { Empty, Warnings } from "../components/messages.js";
import { count, units } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { html, useMemo } from "../lib/ui.js";
import { DownloadsCard } from "./downloads.js";
import { Headline } from "./headline.js";
import { BreakdownCard, ExplanationCard } from "./reasons.js";
import { PeriodsCard, ZonesCard } from "./tables.js";
import { byPeriod } from "./totals.js";

export function Plan({ id, plan, request }) {
  const { currency } = request.instance;
  const rows = useMemo(() => byPeriod(plan), [plan]);
  const sold = sum(rows, (row) => sum(Object.values(row.sales)));
  const deliveries = sum(rows, (row) => row.deliveries);
  const hasDirectPrice = rows.some((row) => row.directPrice != null);
  const today = hasDirectPrice ? request.baseline?.direct_prices : null;
  const chart = (title, about, option) => html`
    <${Card} title=${title} about=${about}>
      ${option(0).series.length
        ? html`<${Chart} label="${title}, by period. The tables below have the figures." option=${option} />`
        : html`<${Empty}>There are none in this plan.<//>`}
    <//>`;
  return html`
    <div class="stack">
      <${Headline} plan=${plan} currency=${currency} />
      <${Warnings} title="Check before you use this plan" warnings=${plan.warnings} />
      ${plan.baseline && html`<${BaselineFlags} baseline=${plan.baseline} />`}
      <div class="pair">
        ${chart("Prices", "Store prices are the mean over zones, weighted by sales.", pricesChart(rows, currency, today))}
        ${chart("Sales by channel", `${units(sold)} units in the season.`, salesChart(rows))}
        ${chart("Production and warehouse stock", `The capacity is ${units(plan.capacity)} units a period.`, factoryChart(rows, plan.capacity))}
        ${chart("Deliveries and store stock", `${count(deliveries, "delivery", "deliveries")} in the season.`, storesChart(rows))}
      </div>
      ${plan.explanation && html`<${ExplanationCard} explanation=${plan.explanation} currency=${currency} />`}
      <${PeriodsCard} plan=${plan} rows=${rows} />
      <${ZonesCard} plan=${plan} />
      <div class="pair">
        ${["manufacturer", "retailer"].map((side) => html`<${BreakdownCard} plan=${plan} side=${side} currency=${currency} />`)}
      </div>
      <${DownloadsCard} id=${id} hasDirectPrice=${hasDirectPrice} />
    </div>`;
}

function BaselineFlags({ baseline: { profit, reason, flags } }) {
  const title = profit ? "Today's prices do not keep the plan's rules" : "Today's prices could not be scored, so there is no uplift";
  return html`<${Warnings} tone="info" title=${title} warnings=${reason ? [{ message: reason }, ...flags] : flags} />`;
}
