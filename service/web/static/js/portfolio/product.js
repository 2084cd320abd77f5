// One product of a portfolio, in the view of a job's plan.
import { Icon } from "../components/icon.js";
import { PageHead } from "../components/layout.js";
import { Empty, Failure, Placeholder } from "../components/messages.js";
import { editCopy } from "../editor/draft.js";
import { SavePlan } from "../job/downloads.js";
import { loadPlan } from "../job/load.js";
import { NoPlan } from "../job/no-plan.js";
import { Plan } from "../job/plan.js";
import { get } from "../lib/api.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { seasonFacts } from "../lib/season.js";
import { html } from "../lib/ui.js";
import { editProduct } from "./drafts.js";
import { budgetsOf } from "./range.js";

const BY_ITSELF = "Edit it as a season of its own";

export function ProductPage({ portfolio, summary, sku }) {
  const link = `#/portfolios/${portfolio.id}`;
  const product = summary.products.find((each) => each.sku === sku);
  if (product) return html`<${Product} key=${sku} portfolio=${portfolio} summary=${summary} product=${product} link=${link} />`;
  return html`<${Empty} title="The portfolio has no such product"><a class="button" href=${link}>Back to the portfolio</a><//>`;
}

function Product({ portfolio, summary, product: { sku, name, status, error }, link }) {
  const path = `portfolios/${portfolio.id}/products/${encodeURIComponent(sku)}`;
  async function load() {
    const [request, planned] = await Promise.all([get(`${path}/request`), status === "succeeded" ? loadPlan(path) : null]);
    return { request, ...planned };
  }
  const loading = useLoad(load, [path]);
  const action = useAction();
  async function edit() {
    editCopy(await get(`portfolios/${portfolio.id}/request`), portfolio.id);
    editProduct(summary.products.findIndex((each) => each.sku === sku));
  }
  if (!loading.value) return html`<${Placeholder} what="plan" loading=${loading} />`;

  const { request, plan, tables } = loading.value;
  const hasLimits = summary.trade_budget != null || summary.resources.length > 0 || summary.range != null;
  const shared = hasLimits && plan?.quality.upper_bound == null ? { link: `${link}/proof`, quality: summary.quality, paidFrom: budgetsOf(summary) } : null;
  return html`
    <${PageHead} title=${name ?? sku} facts=${[html`<a href=${link}>Part of ${portfolio.name ?? "a portfolio"}</a>`, ...seasonFacts(request.instance)]}>
      <button class="button" onClick=${() => action.run(edit)}><${Icon} name="edit" busy=${action.busy} />Edit it in a copy of the portfolio</button>
      ${plan && !shared && html`<button class="button" onClick=${() => editCopy(request, portfolio.id)}><${Icon} name="edit" />${BY_ITSELF}</button>`}
      ${plan && html`<${SavePlan} path=${path} />`}
    <//>
    <${Failure} title="That did not work" error=${action.error} />
    ${plan
      ? html`<${Plan} path=${path} plan=${plan} tables=${tables} request=${request} shared=${shared} />`
      : html`<${NoPlan} path=${path} status=${status} error=${error} request=${request} change=${BY_ITSELF} />`}`;
}
