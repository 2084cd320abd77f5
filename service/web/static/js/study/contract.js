// Which contract to sign.
import { Chart } from "../charts/chart.js";
import { contractHeatmap, hasShares, heatmapHeight, wholesaleOf } from "../charts/heatmap.js";
import { Switch } from "../components/controls.js";
import { Card, Figure, Figures, toneOf } from "../components/layout.js";
import { LongTable } from "../components/table.js";
import { money, moneyChange, percent, words } from "../lib/format.js";
import { html, useState } from "../lib/ui.js";
import { leadingProfitColumn, nameColumn, operationsColumns, planOf, profitColumn, riskColumns, sidesOf } from "./rows.js";

const ROLES = [
  { mark: "★", label: "Recommended for the manufacturer", of: (result) => result.recommended?.manufacturer },
  { mark: "◆", label: "Recommended for both together", of: (result) => result.recommended?.supply_chain },
  { mark: "○", label: "Benchmark: best without dropship", of: (result) => result.benchmark, needsShares: true },
  { mark: "■", label: "Today's contract", of: (result) => result.current, optional: true },
];

const shareOf = (row) => (row.dropship_share == null ? "no dropship" : `${percent(row.dropship_share)} share`);

const againstToday = (side, currency) => ({
  title: `${side.name} against today`,
  value: (row) => side.change(row.change_from_current),
  show: (value) => html`<span class=${toneOf(value)}>${moneyChange(value, currency)}</span>`,
});

export function ContractStudy({ result, instances, currency, children }) {
  const { manufacturer, retailer, together, each } = sidesOf(instances);
  const sides = [manufacturer, retailer, together, ...each];
  const titles = ["Manufacturer's profit", each.length ? "Retailers' profit" : "Retailer's profit", "Both together", ...each.map(({ name }) => name)];
  const [shown, setShown] = useState(0);
  const isJudgedByToday = result.notes.some(({ code }) => code === "viable_against_today");
  const fallback = isJudgedByToday ? "under today's contract" : "at the benchmark";
  const viability = each.length
    ? `neither the manufacturer nor a retailer who signs it earns less than ${fallback}, and no such retailer loses money`
    : `neither side earns less than ${fallback}, and the retailer does not lose money`;
  const { rows } = result;
  const withShares = hasShares(rows);
  const termsOf = (row) => wholesaleOf(row, currency) + (withShares ? `, ${shareOf(row)}` : "");
  const roles = ROLES.filter((role) => (!role.optional || role.of(result)) && (withShares || !role.needsShares));
  const marks = (row) => roles.filter((role) => role.of(result)?.index === row.index).map((role) => role.mark).join("");
  const columns = [
    nameColumn(withShares ? "Wholesale price and share" : "Wholesale price", termsOf),
    { title: "Viable", text: true, value: (row) => (row.viable == null ? "–" : row.viable ? "Yes" : "No"), show: (text, row) => `${text} ${marks(row)}` },
    leadingProfitColumn(manufacturer, currency),
    ...[retailer, together].map((side) => profitColumn(side, currency)),
    ...(result.current?.profit
      ? [manufacturer, ...(each.length ? each : [retailer])].map((side) => againstToday(side, currency))
      : each.map((side) => profitColumn(side, currency))),
    ...riskColumns(rows, currency),
    ...operationsColumns(instances, currency),
  ];
  return html`
    <${Figures}>
      ${roles.map((role, index) => html`
        <${Choice} lead=${index === 0} role=${role} row=${role.of(result)} result=${result} sides=${[manufacturer, retailer]}
          termsOf=${termsOf} currency=${currency} />`)}
    <//>
    ${children}
    <${Card} title="Profit by contract"
      about="A contract is viable if ${viability}. ${withShares || isJudgedByToday ? "" : "The benchmark is the price that earns the manufacturer most."}"
      action=${html`<${Switch} label="Whose profit" options=${[...titles.entries()]} value=${shown} onChange=${setShown} />`}>
      <${Chart} label="Heat map of profit by wholesale price and dropship share. The table below has the figures."
        option=${contractHeatmap(rows, sides[shown], new Set([manufacturer, retailer, together, sides[shown]]), currency, marks)}
        height=${heatmapHeight(rows)}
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

function Choice({ lead, role, row, result, sides, termsOf, currency }) {
  const label = `${role.mark} ${role.label}${result.complete || role.optional ? "" : ", so far"}`;
  if (!row) return html`<${Figure} lead=${lead} label=${label} value=${result.complete ? "None" : "–"} />`;
  const [reference, change, name] = result.current?.profit
    ? [result.current, row.change_from_current, "today"]
    : [result.benchmark, row.change, "the benchmark"];
  const earns = (side) => html`
    ${side.name} ${money(side.profit(row), currency)}<br />
    ${change && row.index !== reference.index && html`
      <span class=${toneOf(side.change(change))}>${moneyChange(side.change(change), currency, side.profit(row))} against ${name}</span><br />`}`;
  return html`
    <${Figure} lead=${lead} label=${label} value=${termsOf(row)}>
      ${row.profit ? sides.map(earns) : html`${words(row.status)}<br />`}<a href=${planOf(row)}>See its plan</a>
    <//>`;
}
