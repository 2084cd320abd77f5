// A portfolio that has been submitted: its progress, its plan, or why it has none.
import { CalendarCard } from "../calendar/card.js";
import { TakesCard } from "../calendar/takes.js";
import { useDrop } from "../components/dropzone.js";
import { Card } from "../components/layout.js";
import { Failure, Notice, Placeholder, Warnings } from "../components/messages.js";
import { SubmissionHead, isPending } from "../components/submission.js";
import { editCopy } from "../editor/draft.js";
import { DownloadsCard, SavePlan } from "../job/downloads.js";
import { EventsCard } from "../job/events.js";
import { Headline } from "../job/headline.js";
import { NoPlan } from "../job/no-plan.js";
import { ProtectionCard } from "../job/protection.js";
import { EndedSearch } from "../job/search.js";
import { TradeSpend } from "../job/trade-spend.js";
import { get } from "../lib/api.js";
import { baselineWords, commonTo, retailersOf, ships } from "../lib/season.js";
import { html, useEffect, useRef } from "../lib/ui.js";
import { LaterPlans, WaysOn } from "../replan/links.js";
import { PlanAgainLink } from "../replan/replan.js";
import { takeSales } from "../replan/report.js";
import { Review } from "../replan/review.js";
import { HedgeCard } from "../risk/hedge.js";
import { AskForRisk, RiskCard } from "../risk/risk.js";
import { usePortfolio } from "./load.js";
import { ProductPage } from "./product.js";
import { ProductsCard, portfolioFacts, warningsOf } from "./products.js";
import { Progress } from "./progress.js";
import { RangeCard, budgetsOf } from "./range.js";
import { Resources } from "./resources.js";

/** With `sku`, that product is shown. The table of products stays, hidden, so that the way back leads to the same rows. */
export function PortfolioPage({ id, sku }) {
  const path = `portfolios/${id}`;
  const loading = usePortfolio(id);
  const table = useRef();
  useDrop((file) => takeSales(path, file));
  useEffect(() => () => sku != null && table.current?.scrollIntoView(), [sku]);
  if (!loading.value) return html`<${Placeholder} what="portfolio" loading=${loading} />`;

  const { portfolio, points, summary, tables, request } = loading.value;
  const retailers = [...new Set(request?.products.flatMap(({ instance }) => retailersOf(instance).map((each) => each.id)))];
  const hasRounds = points.filter((point) => point.upper_bound != null).length > 1;
  const showsProduct = Boolean(summary) && sku != null;
  return html`
    <div class="stack">
      ${showsProduct ? html`<${ProductPage} portfolio=${portfolio} summary=${summary} sku=${sku} />` : html`<${Overview} path=${path} loading=${loading} />`}
      ${summary && html`<div ref=${table} hidden=${showsProduct}><${ProductsCard} link="#/${path}" summary=${summary} table=${tables.products} /></div>`}
      ${summary && !showsProduct && html`
        <${DownloadsCard} path=${path} retailers=${retailers}
          without=${[!summary.trade_spend && summary.trade_budget == null && "deal-calendar", !isSoldDirectly(request) && "price-list"]} />
        ${hasRounds && html`<${EndedSearch} points=${points} quality=${summary.quality} currency=${summary.currency} />`}`}
    </div>`;
}

/** Without its request, it may be. */
const isSoldDirectly = (request) => request?.products.some(({ instance }) => ships(instance)) ?? true;

function Overview({ path, loading }) {
  const { portfolio, summary, tables, request } = loading.value;
  const { name, reference, study_id: study, parent_id: parent } = portfolio;
  const common = summary ?? { resources: request.resources, ...commonTo(request.products) };
  const loadRequest = async () => request ?? get(`${path}/request`);
  return html`
    <${SubmissionHead} path=${path} noun="portfolio" submission=${portfolio} title=${name ?? reference ?? "Unnamed portfolio"}
      facts=${[study && html`<a href="#/studies/${study}">Part of a study</a>`, parent && html`<a href="#/portfolios/${parent}">Follows an earlier plan</a>`, reference, ...portfolioFacts(portfolio.product_count, common)]}
      onCopy=${async () => editCopy(await loadRequest(), summary && portfolio.id)}>
      ${summary && html`
        <a class="button" href="#/compare/${path}">Compare</a>
        <${PlanAgainLink} id=${path} plan=${summary} />
        <${SavePlan} path=${path} />`}
    <//>
    <${Failure} title="This page is out of date" error=${loading.error} retry=${loading.retry} />
    ${summary && html`<${LaterPlans} id=${path} />`}
    ${study && summary?.baseline && html`
      <${Notice} tone="info" title="This is one plan of a study">
        <p>“Today” is today's prices and deals on this plan's own terms. The study compares it with today's contract or the base case.</p>
      <//>`}
    ${summary
      ? html`<${Totals} id=${portfolio.id} summary=${summary} tables=${tables} request=${request} loadRequest=${loadRequest} />`
      : html`<${UnplannedPortfolio} ...${loading.value} />`}`;
}

/** Its progress, or why it ended without a plan. */
export const UnplannedPortfolio = ({ portfolio, points, request }) =>
  isPending(portfolio)
    ? html`<${Progress} progress=${portfolio.progress} points=${points} request=${request} />`
    : html`<${NoPlan} path="portfolios/${portfolio.id}" status=${portfolio.status} error=${portfolio.error} request=${request}>
        ${portfolio.parent_id && html`<${WaysOn} replan=${portfolio} parent="portfolios/${portfolio.parent_id}" request=${request} />`}
      <//>`;

function Totals({ id, summary, tables, request, loadRequest }) {
  const { currency, baseline, trade_spend: spent, trade_budget: budget } = summary;
  const hasDeals = spent > 0 || baseline?.trade_spend > 0;
  const isExplained = summary.warnings.some(({ code }) => code === "baselines_stand_alone");
  const spend = html`
    <${TradeSpend} spent=${spent} today=${baseline?.trade_spend} whose=${baselineWords(summary).whose} budget=${budget} paidFrom=${budgetsOf(summary)}
      worth=${summary.trade_budget_value} currency=${currency} />`;
  return html`
    <${Headline} plan=${summary} several baseline=${baselineWords(summary, hasDeals).name} currency=${currency} />
    ${!summary.risk && html`<${AskForRisk} source=${id} loadRequest=${loadRequest} />`}
    <${Warnings} title="Check before you use this plan" ...${warningsOf(summary, isSoldDirectly(request))} />
    ${baseline?.reason && !isExplained && html`
      <${Warnings} tone="info" title="${baselineWords(summary).whose} prices could not be scored, so there is no uplift" warnings=${[{ message: baseline.reason, wording: baseline.reason_wording }]} />`}
    <${Warnings} tone="info" title="${baselineWords(summary).whose} deals do not keep the terms for the range" warnings=${baseline?.flags ?? []} />
    <${Review} plan=${summary} tables=${tables} currency=${currency}>
      ${summary.events
        ? html`<${CalendarCard} id=${id} path="portfolios/${id}" plan=${summary} request=${request} currency=${currency}>${spend}<//>`
        : (hasDeals || budget != null) && html`<${Card} title="Trade spend">${spend}<//>`}
    <//>
    ${request && html`<${ProtectionCard} id=${id} plan=${summary} request=${request} units=${summary.range?.units} currency=${currency} />`}
    ${summary.risk && html`<${RiskCard} plan=${summary} currency=${currency} />`}
    <${HedgeCard} path="portfolios/${id}" plan=${summary} currency=${currency} />
    ${summary.range && html`<${RangeCard} range=${summary.range} table=${tables.range_terms} currency=${currency} />`}
    <${EventsCard} path="portfolios/${id}" plan=${summary} table=${tables.events} currency=${currency} />
    ${summary.events && html`<${TakesCard} plan=${summary} request=${request} />`}
    <${Resources} tables=${tables} currency=${currency} />`;
}
