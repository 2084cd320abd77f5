// The columns that every study's table has.
import { Status } from "../components/submission.js";
import { fixed, gap, money, percent, precise, units, words } from "../lib/format.js";
import { roughly } from "../lib/numbers.js";
import { retailersOf, ships } from "../lib/season.js";
import { html } from "../lib/ui.js";

export const planOf = (row) => (row.portfolio_id ? `#/portfolios/${row.portfolio_id}` : `#/jobs/${row.job_id}`);

/** What a step in attraction does to the odds that a customer chooses the channel, such as "22% more attractive". */
export function attractiveness(step) {
  const factor = Math.exp(step);
  if (factor >= 2) return `${precise(factor, 2)} times as attractive`;
  return `${precise(100 * Math.abs(factor - 1), 2)}% ${step < 0 ? "less" : "more"} attractive`;
}

export const nameColumn = (title, name) => ({
  title,
  value: name,
  show: (text, row) => html`<a href=${planOf(row)}>${text}</a>`,
});

/** Each side whose profit a row gives: `profit(row)`, and `change(difference)` for one of the row's differences. */
export function sidesOf(instances) {
  const ids = [...new Set(instances.flatMap(retailersOf).map(({ id }) => id))];
  const several = ids.length > 1;
  const total = (key, name = words(key)) => ({ name, profit: (row) => row.profit?.[key], change: (difference) => difference?.[key] });
  const own = (id) => ({
    name: id,
    profit: (row) => row.retailers.find((each) => each.id === id)?.profit,
    change: (difference) => difference?.retailers[id],
  });
  return {
    manufacturer: total("manufacturer"),
    retailer: total("retailer", several ? "Retailers" : "Retailer"),
    together: total("supply_chain"),
    each: several ? ids.map(own) : [],
  };
}

export const profitColumn = ({ name, profit }, currency) => ({ title: name, value: profit, show: (value) => money(value, currency) });

/** A row without a plan has its status in this column. */
export const leadingProfitColumn = (side, currency) => ({
  ...profitColumn(side, currency),
  show: (value, row) => (row.profit ? money(value, currency) : html`<${Status} status=${row.status} />`),
});

/** The manufacturer's, where the study has uncertainty. */
export function riskColumns(rows, currency) {
  const amount = (title, of) => ({ title, value: ({ risk }) => risk && of(risk), show: (value) => money(value && roughly(value), currency) });
  const columns = [
    amount("Likely profit", ({ profit }) => profit.mean),
    amount("1 in 10 is below", ({ profit }) => profit.p10),
    amount("Likely, if hedged", ({ hedged_profit: profit }) => profit?.mean),
  ];
  return columns.filter(({ value }) => rows.some((row) => value(row) != null));
}

export function operationsColumns(instances, currency) {
  const retailers = instances.flatMap(retailersOf);
  const columns = [
    retailers.some(({ offers }) => offers.length) &&
      { title: "Trade spend", value: (row) => row.trade_spend, show: (value) => money(value, currency) },
    retailers.some(({ contract }) => contract.min_fill_rate < 1) &&
      { title: "Fill rate", value: (row) => row.retail_fill_rate, show: (value) => percent(value) },
    { title: "Production", value: (row) => row.production, show: (value) => units(value) },
    instances.some(ships) && { title: "Lead time", value: (row) => row.mean_lead_time, show: (value) => fixed(value, 2) },
    { title: "Gap", value: (row) => row.gap, show: (value) => gap(value) },
  ];
  return columns.filter(Boolean);
}
