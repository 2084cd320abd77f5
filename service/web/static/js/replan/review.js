// The season so far, on the plan for the rest of it.
import { Chart } from "../charts/chart.js";
import { reviewChart } from "../charts/season.js";
import { Card } from "../components/layout.js";
import { money, periodName, units } from "../lib/format.js";
import { unitsSold } from "../lib/season.js";
import { html } from "../lib/ui.js";

/** `rows` are the period totals of the plan. */
export function ReviewCard({ plan: { review, profit }, rows, currency }) {
  const season = (field, ahead) => [
    ...review.periods.map((period, index) => ({ period: periodName(period, index), planned: period.planned[field], actual: period.actual[field] })),
    ...rows.map((row) => ({ period: row.period, ahead: ahead(row) })),
  ];
  const sold = season("units", unitsSold);
  const earned = season("profit", () => profit.manufacturer / rows.length); // a plan has its profit only as a total
  const amount = (value) => money(value, currency);
  const chart = (title, option) => html`
    <div><h3>${title}</h3><${Chart} label="${title} by period: planned, actual, and in this plan." option=${option} height="16rem" /></div>`;
  return html`
    <${Card} title="Plan against actual">
      <p>${review.message} With this plan, the whole season earns <strong>${amount(review.actual.profit + profit.manufacturer)}</strong>.</p>
      <div class="pair">
        ${chart("Units sold", reviewChart(sold, units, "This plan"))}
        ${chart("The manufacturer's profit", reviewChart(earned, amount, "This plan's mean"))}
      </div>
    <//>`;
}
