// The season so far, on the plan for the rest of it: what this plan changes, what was sold, and what each event earned.
import { Chart } from "../charts/chart.js";
import { reviewChart } from "../charts/season.js";
import { Card } from "../components/layout.js";
import { ResultTable } from "../job/result-table.js";
import { count, money, moneyChange, periodName, units } from "../lib/format.js";
import { unitsSold } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { PastEvents } from "./past-events.js";

/** `plan` is a job's or a portfolio's. `children`, such as the calendar, follow what it changes. */
export function Review({ plan, tables, currency, children }) {
  return plan.review ? html`
    <${ChangesCard} plan=${plan} table=${tables.changes} currency=${currency} />
    ${children}
    <${SoFarCard} plan=${plan} tables=${tables} currency=${currency} />
    <${DealsSoFar} tables=${tables} currency=${currency} />` : children;
}

/** Of a season that is over. */
export const FinalReview = ({ review, tables, currency }) => html`
  <${SoFarCard} plan=${{ review }} tables=${tables} currency=${currency} />
  <${DealsSoFar} tables=${tables} currency=${currency} />`;

function DealsSoFar({ tables: { past_events: events, event_totals: totals, budgets, lifts }, currency }) {
  return events || budgets ? html`
      <${Card} title="Did the deals pay?" about="The events so far, beside what their plans expected.">
        ${events && html`<${PastEvents} events=${events} totals=${totals} currency=${currency} />`}
        <${Part} title="Trade budgets" table=${budgets} currency=${currency} />
        ${lifts && html`<details><summary>What the events taught</summary><${Part} table=${lifts} currency=${currency} /></details>`}
      <//>` : null;
}

const Part = ({ title, table, currency }) => table ? html`
  <div class="stack tight">
    ${title && html`<h3>${title}</h3>`}
    <${ResultTable} table=${table} currency=${currency} />
    <p class="muted small">${table.description}</p>
  </div>` : null;

function ChangesCard({ plan: { changes, uplift }, table, currency }) {
  if (!changes) return null;
  const counts = [[changes.deals, "change of deals", "changes of deals"], [changes.direct_prices, "direct price"]]
    .filter(([rows]) => rows.length).map(([rows, ...words]) => count(rows.length, ...words));
  const own = { when: { value: (row) => row.first_period }, more_spend: { show: (value) => moneyChange(value, currency) } }; // more is not better
  const worth = uplift ? `Together they gain you ${moneyChange(uplift.manufacturer, currency)}.` : "The earlier plan could no longer be supplied.";
  return html`
    <${Card} title="What this plan changes" about=${table ? `${counts.join(" and ")}. ${worth}` : "No deal and no price differs from the earlier plan."}>
      ${table && html`
        <${ResultTable} table=${table} currency=${currency} own=${own} />
        <p class="muted small">${table.description}</p>`}
    <//>`;
}

function SoFarCard({ plan: { review, profit, periods }, tables, currency }) {
  const rows = tables.periods?.rows; // a portfolio's summary has no units by period
  const season = (field, ahead) => [
    ...review.periods.map((period, index) => ({ period: periodName(period, index), planned: period.planned[field], actual: period.actual[field] })),
    ...(rows ?? []).map((row) => ({ period: row.period, ahead: ahead(row) })),
  ];
  const sold = season("units", unitsSold);
  const earned = season("profit", () => profit.manufacturer / periods.length); // a plan has its profit only as a total
  const amount = (value) => money(value, currency);
  const chart = (title, option) => html`
    <div><h3>${title}</h3><${Chart} label="${title} by period: planned, actual, and in this plan." option=${option} height="16rem" /></div>`;
  return html`
    <${Card} title="Plan against actual">
      <p>${review.message} ${profit && html`With this plan, the whole season earns <strong>${amount(review.actual.profit + profit.manufacturer)}</strong>.`}</p>
      <div class="pair">
        ${chart("Units sold", reviewChart(sold, units, rows && "This plan"))}
        ${chart("The manufacturer's profit", reviewChart(earned, amount, rows && "This plan's mean"))}
      </div>
      <${Part} title="Not as planned" table=${tables.differences} currency=${currency} />
    <//>`;
}
