// The deal calendar, and what it costs against the budget.
import { SaveButton } from "../components/controls.js";
import { Card } from "../components/layout.js";
import { Table } from "../components/table.js";
import { download } from "../lib/api.js";
import { count, money, price } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { baselineWords, retailerName, todaysDeals } from "../lib/season.js";
import { html } from "../lib/ui.js";

export function DealsCard({ path, plan, tables, request: { instance, baseline }, retailers, paidFrom }) {
  const rows = retailers.map((retailer) => ({ ...retailer, todays: todaysDeals(baseline, retailer.id) ?? [] }));
  const { column, whose } = baselineWords(plan);
  const columns = [
    { title: "Retailer", value: (row) => retailerName(row.id) },
    ...retailers[0].periods.map(({ period }, index) => ({
      title: period,
      text: true,
      value: (row) => html`<${Slot} period=${row.periods[index]} today=${row.todays[index]} name=${column} currency=${instance.currency} />`,
    })),
  ];
  const deals = sum(retailers, ({ periods }) => periods.filter(({ deal }) => deal != null).length);
  const summary = deals ? `${count(deals, "deal")}, shown with the net wholesale price.` : "The plan runs no deal.";
  const total = tables.retailers.total ?? tables.retailers.rows[0];
  const outlined = rows.some(({ todays }) => todays.some(Boolean)) ? ` ${whose} deals are outlined.` : "";
  return html`
    <${Card} title="Deal calendar" about="${summary}${outlined}" action=${html`<${SaveCalendar} path=${path} />`}>
      <div class="calendar" style=${{ "--period": `${85 / plan.periods.length}%` }}>
        <${Table} label="Deal calendar" columns=${columns} rows=${rows} />
      </div>
      <${TradeSpend} spent=${total.trade_spend} today=${total.trade_spend_baseline} budget=${instance.rules.trade_budget}
        whose=${whose} paidFrom=${paidFrom} worth=${plan.explanation?.trade_budget_value} currency=${instance.currency} />
    <//>`;
}

/** Given `retailer`, the file has only that one's deals, so it can be sent there. */
export function SaveCalendar({ path, retailer }) {
  const query = retailer == null ? "" : `?${new URLSearchParams({ retailer })}`;
  const save = () => download(`${path}/deal-calendar${query}`, "deal-calendar.csv");
  return html`<div class="row"><${SaveButton} save=${save}>Download ${query ? "its own" : "the"} calendar<//></div>`;
}

const Slot = ({ period: { deal, net_wholesale_price: net }, today, name, currency }) => html`
  <div class="slot">
    ${deal != null && html`<p class="deal"><strong>${deal}</strong> ${price(net, currency)}</p>`}
    ${today && html`<p class="deal today"><span class="unseen">${name}: </span>${today}</p>`}
  </div>`;

export function TradeSpend({ spent, today, whose = "Today's", budget, paidFrom, worth, currency }) {
  const unlimited = paidFrom ? `, out of ${paidFrom}` : ", with no budget";
  return html`
    <div class="trade-spend">
      <p>
        Trade spend is <strong>${money(spent, currency)}</strong>
        ${budget == null ? unlimited : ` of a budget of ${money(budget, currency)}`}.
        ${today != null && ` ${whose} is ${money(today, currency)}.`}
      </p>
      ${budget > 0 && html`<progress aria-label="Budget spent" value=${spent} max=${budget}></progress>`}
      ${worth != null && html`
        <p class="muted small">
          ${worth >= 0.005
            ? `Each further ${money(1, currency)} of budget would add about ${money(worth, currency)} to the manufacturer's profit.`
            : "A little more budget would add nothing to the manufacturer's profit."}
        </p>`}
    </div>`;
}
