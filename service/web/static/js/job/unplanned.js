// A job without a plan: its search, or why it ended.
import { isPending } from "../components/submission.js";
import { html } from "../lib/ui.js";
import { WaysOn } from "../replan/links.js";
import { NoPlan } from "./no-plan.js";
import { LiveSearch } from "./search.js";

export const Unplanned = ({ job, points, request }) =>
  isPending(job)
    ? html`<${LiveSearch} progress=${job.progress} points=${points} options=${request.options} currency=${request.instance.currency} />`
    : html`
      <${NoPlan} path="jobs/${job.id}" status=${job.status} error=${job.error} request=${request}>
        ${job.parent_id && html`<${WaysOn} replan=${job} parent=${job.parent_id} request=${request} />`}
      <//>`;
