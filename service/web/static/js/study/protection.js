// A protection study: what each protection costs, and the profit at other volumes.
import { Chart } from "../charts/chart.js";
import { volumeChart } from "../charts/volume.js";
import { Card, Figure, Figures } from "../components/layout.js";
import { Failure } from "../components/messages.js";
import { Status } from "../components/submission.js";
import { Table } from "../components/table.js";
import { changeIn } from "../job/columns.js";
import { get } from "../lib/api.js";
import { fixed, money, moneyChange, words } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { sum } from "../lib/numbers.js";
import { baselineWords } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { newSubmission, whatIf } from "../lib/what-ifs.js";
import { planOf } from "./rows.js";

const COSTS = { volume: "The floor on volume costs", retailers: "Protecting the retailers costs", both: "Both together cost" };
const NO_PLAN = { infeasible: "Out of reach", failed: "No plan found" };
const ROUNDING = 0.005;

const unitsOf = ({ sales }) => sales && sum(Object.values(sales));

export const ProtectionStudy = ({ children, ...rest }) => html`
  ${children}
  <${Card} title="What protection costs"><${Protection} ...${rest} /><//>`;

/** A point that is adopted has all of `request` but its protection. `names` are those of the first row, and of the baseline. */
export function Protection({ result: { rows, costs }, request, currency, names = ["As requested", baselineWords(request).column] }) {
  const action = useAction();
  const [base] = rows;
  const nameOf = (row) => (row.index ? words(row.name) : names[0]);
  const pointOf = (row) => row.profit && { name: nameOf(row), units: unitsOf(row), profit: row.profit.manufacturer };
  const points = (isAlike) => rows.filter((row) => row.profit && (row.protects_retailers === base.protects_retailers) === isAlike).map(pointOf);
  const today = base.baseline && { name: names[1], units: base.baseline.units, profit: base.baseline.profit.manufacturer };
  const hasCurve = new Set([...points(true), ...points(false), today].filter(Boolean).map(({ units }) => Math.round(units))).size > 1;
  const scale = Math.abs(base.profit?.manufacturer ?? 0);

  async function adopt(row) {
    const [collection, id] = row.portfolio_id ? ["portfolios", row.portfolio_id] : ["jobs", row.job_id];
    const own = await get(`${collection}/${id}/request`);
    const made = await newSubmission()(collection, whatIf("copy", { ...own, uncertainty: request.uncertainty, review: request.review, ledger: request.ledger }), id);
    location.hash = `#/${collection}/${made.id}`;
  }
  const change = (side) => (row) => (row.index && row.change ? row.change[side] : null);
  const columns = [
    { title: "Plan", value: (row) => html`<a href=${planOf(row)}>${nameOf(row)}</a>` },
    { title: "Units sold", value: unitsOf, show: (value) => fixed(value, 0) },
    { title: "Your profit", value: (row) => (row.profit ? money(row.profit.manufacturer, currency, scale) : NO_PLAN[row.status] ?? html`<${Status} status=${row.status} />`) },
    {
      title: "Change for you",
      value: change("manufacturer"),
      show: (value, row) =>
        row.tied_with.includes(0) && value ? html`<span class="muted">${moneyChange(value, currency, scale)}, too small to tell</span>` : changeIn(value, currency, scale),
    },
    { title: "For the retailers", value: change("retailer"), show: (value) => changeIn(value, currency, scale) },
    {
      title: html`<span class="unseen">Adopt</span>`,
      value: (row) => row.index > 0 && row.profit && html`
        <button type="button" class="link" aria-label="Adopt: ${nameOf(row)}" onClick=${() => action.run(() => adopt(row))}>Adopt</button>`,
    },
  ];
  return html`
    ${costs.length > 0 && html`<${Figures}>${costs.map((cost) => html`<${Cost} ...${cost} currency=${currency} />`)}<//>`}
    ${base.profit && hasCurve && html`
      <${Chart} label="Your profit against the units sold. The table below has the figures."
        option=${volumeChart({ curve: points(true), others: points(false), plan: pointOf(base), today }, currency)} height="20rem" />`}
    <${Table} label="Plans with other protection" columns=${columns} rows=${rows} />
    <p class="muted small">
      ${today && `${today.name}: ${fixed(today.units, 0)} units, and a profit of ${money(today.profit, currency)}. `}
      “Adopt” makes that plan one of its own, and this one stays as it is.
    </p>
    <${Failure} title="It was not started" error=${action.error} />`;
}

function Cost({ protection, cost, least, most, too_small_to_tell: isUnclear, currency }) {
  const amount = (value) => money(value, currency);
  const [value, note] = most != null && most < ROUNDING
    ? ["Nothing", "The best plan keeps it anyway."]
    : isUnclear
      ? ["Too small to tell", `${cost < ROUNDING ? "No better plan was found without it" : "It is within the plans' gaps"}${most == null ? "" : `: at most ${amount(most)}`}.`]
      : [amount(cost), least === most ? "Both plans are optimal." : `Allowing for the plans' gaps, ${most == null ? `at least ${amount(least)}` : `from ${amount(least)} to ${amount(most)}`}.`];
  return html`<${Figure} label=${COSTS[protection]} value=${value}>${note}<//>`;
}
