import { Icon } from "../components/icon.js";
import { Failure, Placeholder, Spinner } from "../components/messages.js";
import { SubmissionHead, isPending } from "../components/submission.js";
import { useAction } from "../lib/hooks.js";
import { html } from "../lib/ui.js";
import { saveFile } from "./downloads.js";
import { useJob } from "./load.js";
import { NoPlan } from "./no-plan.js";
import { Override } from "./override.js";
import { Plan } from "./plan.js";
import { EndedSearch, LiveSearch } from "./search.js";

export function JobPage({ id }) {
  const loading = useJob(id);
  const saving = useAction();
  if (!loading.value) return html`<${Placeholder} what="plan" loading=${loading} />`;

  const { job, request, points, plan } = loading.value;
  return html`
    <div class="stack">
      <${SubmissionHead} path="jobs/${id}" noun="plan" submission=${job} request=${request}
        facts=${job.study_id ? [html`<a href="#/studies/${job.study_id}">Part of a study</a>`, job.name] : []}>
        ${plan && html`
          <${Override} id=${id} plan=${plan} request=${request} />
          <a class="button" href="#/compare/${id}">Compare</a>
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
