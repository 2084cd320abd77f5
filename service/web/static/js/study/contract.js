// Which contract to sign.
import { Chart } from "../charts/chart.js";
import { contractHeatmap, sharesIn } from "../charts/heatmap.js";
import { Card, Figure, Figures, toneOf } from "../components/layout.js";
import { Switch } from "../components/switch.js";
import { LongTable } from "../components/table.js";
import { money, moneyChange, percent, price, words } from "../lib/format.js";
import { html, useState } from "../lib/ui.js";
import { OPERATIONS, nameColumn, planOf, profitColumn } from "./rows.js";

const SIDES = { manufacturer: "Manufacturer's profit", retailer: "Retailer's profit", supply_chain: "Both together" };
const ROLES = [
  { mark: "★", label: "Recommended for the manufacturer", of: (result) => result.recommended?.manufacturer },
  { mark: "◆", label: "Recommended for both together", of: (result) => result.recommended?.supply_chain },
  { mark: "○", label: "Benchmark: best without dropship", of: (result) => result.benchmark },
  { mark: "■", label: "Today's contract", of: (result) => result.current, optional: true },
];

const termsOf = (row, currency) =>
  `${price(row.wholesale_price, currency)}, ${row.dropship_share == null ? "no dropship" : `${percent(row.dropship_share)} share`}`;

const againstToday = (side, currency) => ({
  title: `${words(side)} against today`,
  value: (row) => row.change_from_current?.[side],
  show: (value) => html`<span class=${toneOf(value)}>${moneyChange(value, currency)}</span>`,
});

export function ContractStudy({ result, currency, children }) {
  const [side, setSide] = useState("manufacturer");
  const { rows } = result;
  const roles = ROLES.filter((role) => !role.optional || role.of(result));
  const marks = (row) => ROLES.filter((role) => role.of(result)?.index === row.index).map((role) => role.mark).join("");
  const columns = [
    nameColumn("Wholesale price and share", (row) => termsOf(row, currency)),
    { title: "Viable", text: true, value: (row) => (row.viable == null ? "–" : row.viable ? "Yes" : "No"), show: (text, row) => `${text} ${marks(row)}` },
    ...Object.keys(SIDES).map((name) => profitColumn(name, currency)),
    ...(result.current?.profit ? ["manufacturer", "retailer"].map((name) => againstToday(name, currency)) : []),
    ...OPERATIONS,
  ];
  return html`
    <${Figures}>
      ${roles.map((role, index) => html`
        <${Choice} lead=${index === 0} role=${role} row=${role.of(result)} result=${result} currency=${currency} />`)}
    <//>
    ${children}
    <${Card} title="Profit by contract"
      about="A contract is viable if neither side earns less than at the benchmark, and the retailer does not lose money."
      action=${html`<${Switch} label="Whose profit" options=${SIDES} value=${side} onChange=${setSide} />`}>
      <${Chart} label="Heat map of profit by wholesale price and dropship share. The table below has the figures."
        option=${contractHeatmap(rows, side, currency, marks)} height=${Math.min(sharesIn(rows).length * 46 + 56, 900)}
        onPick=${({ row }) => (location.hash = planOf(rows[row]))} />
      <ul class="legend row">
        <li><span class="swatch viable"></span>Viable; darker earns more</li>
        <li><span class="swatch"></span>Not viable</li>
        <li>× Infeasible</li>
        ${roles.map(({ mark, label }) => html`<li>${mark} ${label.split(":")[0]}</li>`)}
      </ul>
    <//>
    <${Card} title="All contracts" about="Choose one to see its plan.">
      <${LongTable} label="All contracts" columns=${columns} rows=${rows} />
    <//>`;
}

function Choice({ lead, role, row, result, currency }) {
  const label = `${role.mark} ${role.label}${result.complete || role.optional ? "" : ", so far"}`;
  if (!row) return html`<${Figure} lead=${lead} label=${label} value=${result.complete ? "None" : "–"} />`;
  const [reference, change, name] = result.current?.profit
    ? [result.current, row.change_from_current, "today"]
    : [result.benchmark, row.change, "the benchmark"];
  const earns = (side) => html`
    ${words(side)} ${money(row.profit[side], currency)}<br />
    ${change && row.index !== reference.index && html`
      <span class=${toneOf(change[side])}>${moneyChange(change[side], currency, row.profit[side])} against ${name}</span><br />`}`;
  return html`
    <${Figure} lead=${lead} label=${label} value=${termsOf(row, currency)}>
      ${row.profit ? ["manufacturer", "retailer"].map(earns) : html`${words(row.status)}<br />`}<a href=${planOf(row)}>See its plan</a>
    <//>`;
}
