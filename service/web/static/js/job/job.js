import { useDrop } from "../components/dropzone.js";
import { Failure, Placeholder } from "../components/messages.js";
import { SeasonHead } from "../components/submission.js";
import { html } from "../lib/ui.js";
import { LaterPlans } from "../replan/links.js";
import { PlanAgainLink } from "../replan/replan.js";
import { takeSales } from "../replan/report.js";
import { AskForRisk } from "../risk/risk.js";
import { SavePlan } from "./downloads.js";
import { useJob } from "./load.js";
import { Override } from "./override.js";
import { Plan } from "./plan.js";
import { EndedSearch } from "./search.js";
import { Unplanned } from "./unplanned.js";

export function JobPage({ id }) {
  const loading = useJob(id, { asInItsStudy: true });
  useDrop((file) => takeSales(id, file));
  if (!loading.value) return html`<${Placeholder} what="plan" loading=${loading} />`;

  const { job, request, points, plan, tables } = loading.value;
  const { currency } = request.instance;
  const path = `jobs/${id}`;
  const facts = [
    ...(job.study_id ? [html`<a href="#/studies/${job.study_id}">Part of a study</a>`, job.name] : []),
    job.parent_id && html`<a href="#/jobs/${job.parent_id}">Follows an earlier plan</a>`,
  ];
  return html`
    <div class="stack">
      <${SeasonHead} path=${path} noun="plan" submission=${job} request=${request} facts=${facts} source=${plan && id}>
        ${plan && html`
          <${Override} id=${id} plan=${plan} tables=${tables} request=${request} />
          <a class="button" href="#/compare/${id}">Compare</a>
          <${PlanAgainLink} id=${id} plan=${plan} />
          <${SavePlan} path=${path} />`}
      <//>
      <${Failure} title="This page is out of date" error=${loading.error} retry=${loading.retry} />
      ${plan && html`
        <${LaterPlans} id=${id} />
        <${Plan} id=${id} path=${path} plan=${plan} tables=${tables} request=${request}>
          ${!plan.risk && html`<${AskForRisk} source=${id} loadRequest=${() => request} />`}
        <//>
        <${EndedSearch} points=${points} quality=${plan.quality} currency=${currency} />`}
      ${!plan && html`<${Unplanned} ...${loading.value} />`}
    </div>`;
}
