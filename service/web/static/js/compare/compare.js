// Any two plans side by side. Where their requests differ only in pins, the second is an override of the first.
import { Chart } from "../charts/chart.js";
import { comparedPricesChart } from "../charts/season.js";
import { Card, PageHead } from "../components/layout.js";
import { Notice, Placeholder, Warnings } from "../components/messages.js";
import { Status } from "../components/submission.js";
import { useJob } from "../job/load.js";
import { Unplanned } from "../job/unplanned.js";
import { moment } from "../lib/format.js";
import { seasonFacts } from "../lib/season.js";
import { html, useMemo } from "../lib/ui.js";
import { ListPage } from "../views/lists.js";
import { differencesOf, overrideIn } from "./inputs.js";
import { paired, pairedPeriods } from "./pairs.js";
import { InputsCard, PeriodsCard, RetailersCard, TotalsCard, ZonesCard } from "./tables.js";
import { Verdict } from "./verdict.js";

export function ComparePage({ ids }) {
  if (ids.length > 1) return html`<${TwoJobs} ids=${ids} />`;
  const title = ids.length ? "Choose the plan to compare it with" : "Choose the first plan to compare";
  return html`<${ListPage} collection="jobs" choosing=${{ title, place: ["compare", ...ids].join("/"), chosen: ids[0] }} />`;
}

function TwoJobs({ ids: [one, other] }) {
  const loadings = [useJob(one), useJob(other)];
  const [first, second] = loadings.map(({ value }) => value);
  const differences = useMemo(() => first && second && differencesOf(first.request, second.request), [first?.request, second?.request]);
  const unready = loadings.find(({ value, error }) => !value || error);
  if (unready) return html`<${Placeholder} what="plan" loading=${unready} />`;

  const unplanned = [first, second].find(({ plan }) => !plan);
  const override = overrideIn(differences);
  return html`
    <div class="stack">
      <${PageHead} title=${override ? "A plan and its override" : "Two plans compared"}>
        <a class="button" href="#/compare/${other}/${one}">Swap</a>
        <a class="button" href="#/compare/${one}">Compare A with another</a>
      <//>
      <div class="pair"><${Named} letter="A" ...${first} /><${Named} letter="B" ...${second} /></div>
      ${unplanned
        ? html`<${Unplanned} ...${unplanned} /><${InputsCard} differences=${differences} />`
        : html`<${TwoPlans} first=${first} second=${second} differences=${differences} override=${override} />`}
    </div>`;
}

const Named = ({ letter, job, request }) => html`
  <section class="card compared" aria-label="Plan ${letter}">
    <span class="letter">${letter}</span>
    <div>
      <h2><a href="#/jobs/${job.id}">${job.name ?? "Unnamed season"}</a> <${Status} status=${job.status} /></h2>
      <p class="muted small">${[job.reference, ...seasonFacts(request.instance), moment(job.created_at)].filter(Boolean).join(" · ")}</p>
    </div>
  </section>`;

function TwoPlans({ first, second, differences, override }) {
  const [a, b] = useMemo(() => [first, second].map(sideOf), [first.plan, second.plan]);
  const periods = useMemo(() => pairedPeriods(a.periods, b.periods), [a, b]);
  const unlike = Object.entries({ periods, zones: paired(a.zones, b.zones, ({ zone }) => zone) })
    .filter(([, pairs]) => pairs.some((pair) => !pair.a || !pair.b))
    .map(([name]) => name);
  const ownWarnings = (side, other) => side.plan.warnings.filter(({ code }) => !other.plan.warnings.some((warning) => warning.code === code));
  return html`
    <${Verdict} a=${a} b=${b} override=${override} />
    ${unlike.length > 0 && html`
      <${Notice} tone="warn">The plans cover different ${unlike.join(" and ")}, so their totals are not like for like. A dash marks what one of them lacks.<//>`}
    ${a.currency !== b.currency && html`<${Notice} tone="warn">The plans are in different currencies, so their money is not subtracted.<//>`}
    <${Warnings} title="Only A has these warnings" warnings=${ownWarnings(a, b)} />
    <${Warnings} title="Only B has these warnings" warnings=${ownWarnings(b, a)} />
    <div class="pair">
      <div class="stack">
        <${InputsCard} differences=${differences} />
        <${Card} title="Prices" about="A is dashed.">
          <${Chart} label="Both plans' prices, by period. The table below has the figures." option=${comparedPricesChart(periods)} />
        <//>
      </div>
      <${TotalsCard} a=${a} b=${b} />
    </div>
    <${PeriodsCard} a=${a} b=${b} rows=${periods} />
    <${RetailersCard} a=${a} b=${b} />
    <${ZonesCard} a=${a} b=${b} />`;
}

function sideOf({ plan, tables, request: { instance } }) {
  const deals = tables.deal_calendar.rows.filter(({ deal }) => deal != null);
  const periods = tables.periods.rows.map((row) => ({ ...row, deals: deals.filter((each) => each.period_index === row.index) }));
  const [retailers, zones, lines] = [tables.retailers, tables.zones, tables.profitLines[0]].map(({ rows }) => rows);
  return { plan, currency: instance.currency?.toUpperCase(), periods, retailers, zones, lines };
}
