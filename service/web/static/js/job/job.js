import { Icon } from "../components/icon.js";
import { Failure, Placeholder, Spinner } from "../components/messages.js";
import { SubmissionHead, isPending } from "../components/submission.js";
import { editCopy } from "../editor/draft.js";
import { get } from "../lib/api.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { inPlainWords } from "../lib/labels.js";
import { html, useRef } from "../lib/ui.js";
import { saveFile } from "./downloads.js";
import { Plan } from "./plan.js";
import { EndedSearch, LiveSearch } from "./search.js";
import { readPlan } from "./totals.js";

export function JobPage({ id }) {
  const path = `jobs/${id}`;
  const asked = useRef();
  async function load() {
    const job = await get(path);
    const [request, { points }, plan] = await Promise.all([
      asked.current ?? get(`${path}/request`),
      get(`${path}/trace`),
      hasPlan(job) ? get(`${path}/plan`) : null,
    ]);
    asked.current = request;
    return { job, request, points, plan: plan && readPlan(plan, request.instance) };
  }
  const loading = useLoad(load, [id], ({ job }) => isPending(job));
  const saving = useAction();
  if (!loading.value) return html`<${Placeholder} what="plan" loading=${loading} />`;

  const { job, request, points, plan } = loading.value;
  return html`
    <div class="stack">
      <${SubmissionHead} path=${path} noun="plan" submission=${job} request=${request}
        facts=${job.study_id ? [html`<a href="#/studies/${job.study_id}">Part of a study</a>`, job.name] : []}>
        ${plan && html`
          <button class="button primary" onClick=${() => saving.run(() => saveFile(id, "plan", "xlsx"))}>
            ${saving.busy ? html`<${Spinner} />` : html`<${Icon} name="download" />`}Download the plan
          </button>`}
      <//>
      <${Failure} title="This page is out of date" error=${loading.error} retry=${loading.retry} />
      <${Failure} title="The file could not be made" error=${saving.error} />
      ${isPending(job) && html`<${LiveSearch} job=${job} points=${points} request=${request} />`}
      ${plan && html`
        <${Plan} id=${id} plan=${plan} request=${request} />
        <${EndedSearch} points=${points} quality=${plan.quality} currency=${request.instance.currency} />`}
      ${!isPending(job) && !plan && html`<${NoPlan} job=${job} request=${request} />`}
    </div>`;
}

const hasPlan = ({ status, progress }) => status === "succeeded" || (status === "cancelled" && progress.best_profit != null);

const ENDINGS = {
  infeasible: ["warn", "No plan can keep all of these terms"],
  failed: ["bad", "No plan was made"],
  cancelled: ["info", "It was stopped before it had a plan"],
};

function NoPlan({ job: { status, error }, request }) {
  const [tone, title] = ENDINGS[status] ?? ENDINGS.failed;
  return html`
    <section class="card ending ${tone}">
      <${Icon} name=${tone} />
      <div class="stack tight">
        <h2>${title}</h2>
        ${error && html`<p>${inPlainWords(error.message, request.instance)}</p>`}
        ${error?.remedy && html`<p><strong>What to do.</strong> ${inPlainWords(error.remedy, request.instance)}</p>`}
        <p><button class="button primary" onClick=${() => editCopy(request)}>Change it and try again</button></p>
      </div>
    </section>`;
}
