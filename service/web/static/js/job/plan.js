import { CalendarCard } from "../calendar/card.js";
import { TakesCard } from "../calendar/takes.js";
import { Chart } from "../charts/chart.js";
import { RETAILER_TINTS, factoryChart, pricesChart, salesChart, storesChart } from "../charts/season.js";
import { Card } from "../components/layout.js";
import { Empty, Warnings } from "../components/messages.js";
import { count, units } from "../lib/format.js";
import { sum } from "../lib/numbers.js";
import { baselineWords, inPeriod, retailersOf, unitsSold } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";
import { Review } from "../replan/review.js";
import { HedgeCard } from "../risk/hedge.js";
import { RiskCard } from "../risk/risk.js";
import { RunOutsCard } from "../risk/run-outs.js";
import { DownloadsCard } from "./downloads.js";
import { EventsCard } from "./events.js";
import { Headline } from "./headline.js";
import { ProtectionCard } from "./protection.js";
import { Accounts, ExplanationCard } from "./reasons.js";
import { RetailersCard } from "./retailers.js";
import { PeriodsCard, StockOutsCard, ZonesCard } from "./tables.js";
import { TradeSpend } from "./trade-spend.js";

/**
 * `path` is where its documents are, and `id` is a job's. `shared` is { link, quality, paidFrom }, of a portfolio whose limits it shares.
 * `children` come under the first figures.
 */
export function Plan({ id, path, plan, tables, request, shared, children }) {
  const { instance } = request;
  const { currency, factory } = instance;
  const { rows } = tables.periods;
  const retailers = useMemo(
    () => retailersOf(instance).map((each) => ({ ...each, periods: tables.deal_calendar.rows.filter((row) => row.retailer === each.id) })),
    [tables],
  );
  const hasDeals = retailers.some(({ offers }) => offers.length);
  const baseline = baselineWords(plan, hasDeals);
  const spend = tables.retailers.total ?? tables.retailers.rows[0];
  const sold = sum(rows, unitsSold);
  const deliveries = sum(rows, (row) => row.deliveries);
  const hasDirectPrice = rows.some((row) => row.direct_price != null);
  const before = { name: plan.review ? "Direct, earlier plan" : "Direct today", prices: (hasDirectPrice && request.baseline?.direct_prices) || [] };
  const apart = retailers.length > 1 && retailers.length <= RETAILER_TINTS.length ? retailers : null;
  const means = apart ? "A retailer's price is the mean of its stores and online" : `Store ${retailers.length > 1 ? "and online " : ""}prices are the mean over zones`;
  const capacities = factory.capacity == null ? [] : rows.map((row) => plan.capacity * inPeriod(factory.availability ?? 1, row.index));
  const capacity = `${factory.capacity == null ? "It needs a capacity of" : "The capacity is"} ${units(plan.capacity)} units a period.`;
  const chart = (title, about, option) => html`
    <${Card} title=${title} about=${about}>
      ${option(0).series.length
        ? html`<${Chart} label="${title}, by period. The tables below have the figures." option=${option} />`
        : html`<${Empty}>There are none in this plan.<//>`}
    <//>`;
  return html`
    <div class="stack">
      <${Headline} plan=${plan} several=${retailers.length > 1} baseline=${baseline.name} currency=${currency} shared=${shared} />
      ${children}
      <${Warnings} title="Check before you use this plan" warnings=${plan.warnings} />
      ${plan.baseline && html`<${BaselineFlags} baseline=${plan.baseline} subject="${baseline.whose} prices${hasDeals ? " and deals" : ""}" />`}
      <${Review} plan=${plan} tables=${tables} currency=${currency}>
        ${hasDeals && html`
          <${CalendarCard} id=${id} path=${path} plan=${plan} tables=${tables} request=${request} currency=${currency}>
            <${TradeSpend} spent=${spend.trade_spend} today=${spend.trade_spend_baseline} budget=${instance.rules.trade_budget}
              whose=${baseline.whose} paidFrom=${shared?.paidFrom} worth=${plan.explanation?.trade_budget_value} currency=${currency} />
          <//>`}
      <//>
      ${id && html`<${ProtectionCard} id=${id} plan=${plan} request=${request} units=${sold} currency=${currency} />`}
      ${plan.risk && html`<${RiskCard} plan=${plan} currency=${currency} />`}
      <${EventsCard} path=${path} plan=${plan} table=${tables.events} currency=${currency} />
      <${TakesCard} plan=${plan} request=${request} />
      ${(hasDeals || retailers.length > 1) && html`<${RetailersCard} path=${path} tables=${tables} instance=${instance} retailers=${retailers} />`}
      <div class="pair">
        ${chart("Prices", `${means}, weighted by sales.${instance.vat ? " These prices include VAT, and no other figure does." : ""}`, pricesChart(rows, currency, before, apart))}
        ${chart("Sales by channel", `${units(sold)} units in all.`, salesChart(rows))}
        ${chart("Production and warehouse stock", capacity, factoryChart(rows, capacities))}
        ${chart("Deliveries and store stock", `${count(deliveries, "delivery", "deliveries")} in all.`, storesChart(rows))}
      </div>
      <${StockOutsCard} table=${tables.stock_outs} />
      ${plan.risk && html`<${RunOutsCard} plan=${plan} instance=${instance} />`}
      <${HedgeCard} path=${path} plan=${plan} table=${tables.hedge} currency=${currency} />
      ${plan.explanation && html`
        <${ExplanationCard} explanation=${plan.explanation} instance=${instance} hasDeals=${hasDeals} shared=${shared} />`}
      <${PeriodsCard} tables=${tables} instance=${instance} />
      <${ZonesCard} tables=${tables} instance=${instance} />
      <div class="pair">
        <${Accounts} title="The manufacturer's accounts" tables=${tables.profitLines.slice(0, 1)} currency=${currency} />
        <${Accounts} title="The ${retailers.length > 1 ? "retailers'" : "retailer's"} accounts" tables=${tables.profitLines.slice(1)} currency=${currency} />
      </div>
      <${DownloadsCard} path=${path} retailers=${sold >= 1 ? retailers.map((each) => each.id) : []} hasVat=${instance.vat > 0} without=${hasDirectPrice ? ["deal-calendar"] : ["deal-calendar", "price-list"]} />
    </div>`;
}

function BaselineFlags({ baseline: { profit, reason, reason_wording: wording, flags }, subject }) {
  const title = `${subject} ${profit ? "do not keep the plan's rules" : "could not be scored, so there is no uplift"}`;
  return html`<${Warnings} tone="info" title=${title} warnings=${reason ? [{ message: reason, wording }, ...flags] : flags} />`;
}
