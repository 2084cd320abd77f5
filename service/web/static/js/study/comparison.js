// Sensitivity and scenario studies: each row against the base case.
import { Chart } from "../charts/chart.js";
import { tornadoChart } from "../charts/tornado.js";
import { Switch } from "../components/controls.js";
import { Card, Figure, Figures, toneOf } from "../components/layout.js";
import { Empty } from "../components/messages.js";
import { LongTable } from "../components/table.js";
import { change, money, moneyChange, percentChange, words } from "../lib/format.js";
import { html, useState } from "../lib/ui.js";
import { attractiveness, leadingProfitColumn, nameColumn, operationsColumns, profitColumn, riskColumns, sidesOf } from "./rows.js";

const VIEWS = {
  profit: {
    name: "Both profits",
    rankedBy: "the manufacturer's profit",
    write: moneyChange,
    measures: [{ field: "manufacturer", name: "Manufacturer", tint: "direct" }, { field: "retailer", name: "Retailer", tint: "store" }],
  },
  production: {
    name: "Production",
    rankedBy: "units made",
    write: (value) => change(value),
    measures: [{ field: "production", name: "Units made", tint: "direct" }],
  },
  leadTime: {
    name: "Lead time",
    rankedBy: "the mean lead time",
    write: (value) => change(value, 2),
    measures: [{ field: "mean_lead_time", name: "Mean lead time", tint: "online" }],
  },
};
const VIEW_NAMES = Object.fromEntries(Object.entries(VIEWS).map(([key, { name }]) => [key, name]));
const BARS_SHOWN = 40;

const ATTRACTION = /attraction ([-+][\d.e+-]+)$/;
const caseName = (name) => words(name.replace(ATTRACTION, (_, step) => attractiveness(Number(step))));

const changeColumn = (side) => ({
  title: "Change",
  value: (row) => (row.index ? side.change(row.relative_change) : null),
  show: (value) => html`<span class=${toneOf(Math.round(value * 1000))}>${percentChange(value)}</span>`,
});

export function Comparison({ result, instances, currency, children }) {
  const { manufacturer, retailer, each } = sidesOf(instances);
  const isUsersName = (row) => result.kind === "scenarios" && row.index > 0;
  const rows = result.rows.map((row) => (isUsersName(row) ? row : { ...row, name: caseName(row.name) }));
  const [view, setView] = useState("profit");
  const { rankedBy, write } = VIEWS[view];
  const measures = VIEWS[view].measures.map((measure) => (measure.field === "retailer" ? { ...measure, name: retailer.name } : measure));
  const [base, ...others] = rows;
  const size = (row) => Math.abs(row.change[measures[0].field] ?? 0);
  const compared = others.filter((row) => row.change).sort((one, other) => size(other) - size(one));
  const ranked = compared.toSorted((one, other) => other.change.manufacturer - one.change.manufacturer);
  const shown = compared.slice(0, BARS_SHOWN);
  const extreme = (label, row, sign) => {
    const amount = row && Math.sign(row.change.manufacturer) === sign ? row.change.manufacturer : null;
    return html`
      <${Figure} label=${label} value=${moneyChange(amount, currency)} tone=${toneOf(amount)}>${amount ? row.name : row && "None of the cases."}<//>`;
  };
  const columns = [
    nameColumn("Case", (row) => row.name),
    leadingProfitColumn(manufacturer, currency),
    changeColumn(manufacturer),
    ...[retailer, ...each].flatMap((side) => [profitColumn(side, currency), changeColumn(side)]),
    ...riskColumns(rows, currency),
    ...operationsColumns(instances, currency),
  ];
  return html`
    <${Figures}>
      <${Figure} lead label="Manufacturer's profit in the base case" value=${money(base.profit?.manufacturer, currency)}>
        ${base.profit ? `The ${each.length ? "retailers earn" : "retailer earns"} ${money(base.profit.retailer, currency)}.` : base.error}
      <//>
      ${extreme("Largest gain", ranked[0], 1)}${extreme("Largest loss", ranked.at(-1), -1)}
    <//>
    ${children}
    <${Card} title="Change from the base case"
      about="Each case is planned afresh, and ranked by the change in ${rankedBy}. ${compared.length > BARS_SHOWN ? `These are the top ${BARS_SHOWN}.` : ""}"
      action=${html`<${Switch} label="What to compare" options=${VIEW_NAMES} value=${view} onChange=${setView} />`}>
      ${shown.length
        ? html`<${Chart} label="Tornado chart of the changes. The table below has the figures." height=${shown.length * 42 + 70}
            option=${tornadoChart(shown, measures, (value) => write(value, currency))} />`
        : html`<${Empty}>The chart needs plans for the base case and for one other.<//>`}
      ${result.kind === "sensitivity" && html`
        <p class="muted small">
          A channel that is 10% more attractive has 10% more buyers, at the same prices, for each customer who buys elsewhere or not at all.
        </p>`}
    <//>
    <${Card} title="All cases" about="Choose one to see its plan.">
      <${LongTable} label="All cases" search="Find a case" columns=${columns} rows=${rows} />
    <//>`;
}
