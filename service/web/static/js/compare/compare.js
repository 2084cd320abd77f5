// Any two plans side by side, of jobs or of portfolios.
import { Chart } from "../charts/chart.js";
import { comparedPricesChart } from "../charts/season.js";
import { Card, PageHead } from "../components/layout.js";
import { Notice, Placeholder, Warnings } from "../components/messages.js";
import { Status } from "../components/submission.js";
import { useJob } from "../job/load.js";
import { overrides } from "../job/pins.js";
import { Unplanned } from "../job/unplanned.js";
import { moment, periodName } from "../lib/format.js";
import { seasonFacts } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";
import { isOverride } from "../lib/what-ifs.js";
import { usePortfolio } from "../portfolio/load.js";
import { UnplannedPortfolio } from "../portfolio/portfolio.js";
import { portfolioFacts } from "../portfolio/products.js";
import { ListPage } from "../views/lists.js";
import { CalendarsCard } from "./calendars.js";
import { differencesOf } from "./inputs.js";
import { paired, pairedPeriods } from "./pairs.js";
import { InputsCard, LinesCard, PeriodsCard, ProductsCard, RetailersCard, TotalsCard, ZonesCard } from "./tables.js";
import { Verdict } from "./verdict.js";

/** For each collection: how one is loaded and described, what shows while it has no plan, and the details of two plans. */
const KINDS = {
  jobs: {
    noun: "plan", place: "compare", use: useJob, sideOf: seasonOf, Pending: Unplanned, Details: Seasons,
    read: ({ job, request, plan }) => ({ record: job, plan, facts: seasonFacts(request.instance), unnamed: "Unnamed season" }),
    listsOf: (a, b) => ({ periods: pairedPeriods(a.periods, b.periods), zones: paired(a.zones, b.zones, ({ zone }) => zone) }),
  },
  portfolios: {
    noun: "portfolio", place: "compare/portfolios", use: (id) => usePortfolio(id, true), sideOf: rangeOf, Pending: UnplannedPortfolio, Details: Ranges,
    read: ({ portfolio, summary }) => ({ record: portfolio, plan: summary, facts: portfolioFacts(portfolio.product_count, summary ?? {}), unnamed: "Unnamed portfolio" }),
    listsOf: (a, b) => ({ periods: pairedPeriods(a.periods, b.periods), products: paired(a.products, b.products, ({ sku }) => sku) }),
  },
};

export function ComparePage({ collection, ids }) {
  if (ids.length > 1) return html`<${Two} collection=${collection} ids=${ids} />`;
  const { noun, place } = KINDS[collection];
  const title = ids.length ? `Choose the ${noun} to compare it with` : `Choose the first ${noun} to compare`;
  return html`<${ListPage} collection=${collection} choosing=${{ title, place: [place, ...ids].join("/"), chosen: ids[0] }} />`;
}

function Two({ collection, ids: [one, other] }) {
  const kind = KINDS[collection];
  const { noun, place, use, read, Pending } = kind;
  const loadings = [use(one), use(other)];
  const [first, second] = loadings.map(({ value }) => value && { ...value, ...read(value) });
  const differences = useMemo(() => first && second && differencesOf(first.request, second.request), [first?.request, second?.request]);
  const unready = loadings.find(({ value, error }) => !value || error);
  if (unready) return html`<${Placeholder} what=${noun} loading=${unready} />`;

  const unplanned = [first, second].find(({ plan }) => !plan);
  const override = overrideIn(differences, first, second);
  return html`
    <div class="stack">
      <${PageHead} title=${override ? `A ${noun} and its override` : `Two ${noun}s compared`}>
        <a class="button" href="#/${place}/${other}/${one}">Swap</a>
        <a class="button" href="#/${place}/${one}">Compare A with another</a>
      <//>
      <div class="pair">
        <${Named} letter="A" collection=${collection} ...${first} /><${Named} letter="B" collection=${collection} ...${second} />
      </div>
      ${unplanned
        ? html`<${Pending} ...${unplanned} /><${InputsCard} differences=${differences} />`
        : html`<${TwoPlans} kind=${kind} first=${first} second=${second} differences=${differences} override=${override} />`}
    </div>`;
}

/** "adds" or "moves", as its pins do, if the second is an override of the first. Of two overrides of one plan, neither is the other's. */
function overrideIn(differences, first, second) {
  if (!differences.length || !differences.every(({ pin }) => pin)) return null;
  const onlyAdds = differences.every(({ pin }) => pin === "adds");
  const wasMadeFromIt = overrides.get(second.record.id)?.source === first.record.id;
  if (onlyAdds) return wasMadeFromIt || !isOverride(first.request) ? "adds" : null;
  return wasMadeFromIt ? "moves" : null;
}

const Named = ({ letter, collection, record, facts, unnamed }) => html`
  <section class="card compared" aria-label="Plan ${letter}">
    <span class="letter">${letter}</span>
    <div>
      <h2><a href="#/${collection}/${record.id}">${record.name ?? unnamed}</a> <${Status} status=${record.status} /></h2>
      <p class="muted small">${[record.reference, ...facts, moment(record.created_at)].filter(Boolean).join(" · ")}</p>
    </div>
  </section>`;

function TwoPlans({ kind: { sideOf, listsOf, Details }, first, second, differences, override }) {
  const [a, b] = useMemo(() => [first, second].map(sideOf), [first.plan, second.plan]);
  const lists = useMemo(() => listsOf(a, b), [a, b]);
  const unlike = Object.keys(lists).filter((name) => lists[name].some((pair) => !pair.a || !pair.b));
  const ownWarnings = (side, other) => side.plan.warnings.filter(({ code }) => !other.plan.warnings.some((warning) => warning.code === code));
  return html`
    <${Verdict} a=${a} b=${b} override=${override} />
    ${unlike.length > 0 && html`
      <${Notice} tone="warn">The plans cover different ${unlike.join(" and ")}, so their totals are not like for like. A dash marks what one of them lacks.<//>`}
    ${a.currency !== b.currency && html`<${Notice} tone="warn">The plans are in different currencies, so their money is not subtracted.<//>`}
    <${Warnings} title="Only A has these warnings" warnings=${ownWarnings(a, b)} />
    <${Warnings} title="Only B has these warnings" warnings=${ownWarnings(b, a)} />
    ${!unlike.includes("periods") && a.currency === b.currency && html`<${CalendarsCard} first=${first} second=${second} currency=${a.currency} />`}
    <${Details} a=${a} b=${b} ...${lists}><${InputsCard} differences=${differences} /><//>`;
}

function Seasons({ a, b, periods, zones, children }) {
  return html`
    <div class="pair">
      <div class="stack">
        ${children}
        <${Card} title="Prices" about="A is dashed.">
          <${Chart} label="Both plans' prices, by period. The table below has the figures." option=${comparedPricesChart(periods)} />
        <//>
      </div>
      <${TotalsCard} a=${a} b=${b} />
    </div>
    <${PeriodsCard} a=${a} b=${b} rows=${periods} />
    <${RetailersCard} a=${a} b=${b} />
    <${ZonesCard} rows=${zones} />`;
}

function Ranges({ a, b, products, children }) {
  return html`
    <div class="pair">${children}<${TotalsCard} a=${a} b=${b} /></div>
    <${ProductsCard} a=${a} b=${b} rows=${products} />
    <${LinesCard} a=${a} b=${b} />`;
}

function seasonOf({ plan, tables, request: { instance } }) {
  const deals = tables.deal_calendar.rows.filter(({ deal }) => deal != null);
  const periods = tables.periods.rows.map((row) => ({ ...row, deals: deals.filter((each) => each.period_index === row.index) }));
  const [retailers, zones, lines] = [tables.retailers, tables.zones, tables.profitLines[0]].map(({ rows }) => rows);
  return { plan, currency: instance.currency?.toUpperCase(), periods, retailers, zones, lines };
}

function rangeOf({ plan, tables }) {
  return {
    plan,
    currency: plan.currency?.toUpperCase(),
    periods: plan.periods.map((period, index) => ({ index, start: period.start, period: periodName(period, index) })),
    products: tables.products.rows,
    resources: tables.resources.rows,
    lines: [{ line: "Trade spend", plan: plan.trade_spend }],
  };
}
