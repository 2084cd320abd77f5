// What the pages of a job, a study and a portfolio share: the status, and the buttons in the heading.
import { editCopy } from "../editor/draft.js";
import { post, remove } from "../lib/api.js";
import { moment } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { seasonFacts } from "../lib/season.js";
import { html, useState } from "../lib/ui.js";
import { Dialog } from "./dialog.js";
import { Icon } from "./icon.js";
import { PageHead } from "./layout.js";
import { Failure } from "./messages.js";

const STATUSES = {
  queued: ["plain", "Queued"],
  running: ["info", "Running"],
  succeeded: ["good", "Done"],
  infeasible: ["warn", "Infeasible"],
  failed: ["bad", "Failed"],
  cancelled: ["plain", "Stopped"],
};

export const STATUS_NAMES = Object.fromEntries(Object.entries(STATUSES).map(([status, [, name]]) => [status, name]));
export const isPending = ({ status }) => status === "queued" || status === "running";

export function Status({ status }) {
  const [tone, name] = STATUSES[status] ?? ["plain", status];
  return html`<span class="pill ${tone}">${name}</span>`;
}

/** The heading of a job or a study. A copy starts from the plan `source`. */
export const SeasonHead = ({ request, facts, source, ...rest }) => html`
  <${SubmissionHead} ...${rest} title=${request.instance.name ?? rest.submission.reference ?? "Unnamed season"}
    facts=${[...facts, rest.submission.reference, ...seasonFacts(request.instance)]} onCopy=${() => editCopy(request, source)} />`;

/** `path` is the submission's own, and `noun` is what the page calls it. */
export function SubmissionHead({ path, noun, submission, title, facts, onCopy, children }) {
  const action = useAction();
  const [stopping, setStopping] = useState(false);
  const [asking, setAsking] = useState(false);
  const stop = () => action.run(() => post(`${path}/cancel`).then(() => setStopping(true)));
  function erase() {
    setAsking(false);
    action.run(() => remove(path).then(() => location.replace(`#/${path.split("/")[0]}`)));
  }
  const busy = stopping || action.busy;
  return html`
    <${PageHead} title=${title}
      badge=${html`<span class="badge" role="status"><${Status} status=${submission.status} /></span>`}
      facts=${[...facts, moment(submission.created_at)]}>
      ${isPending(submission)
        ? html`
          <button key="stop" class="button" aria-disabled=${String(Boolean(busy))} onClick=${stop}>
            <${Icon} name="stop" busy=${busy} />Stop and keep the ${noun === "study" ? "rows so far" : "best plan"}
          </button>`
        : html`
          ${!submission.study_id && html`
            <button class="button" aria-label="Delete" title="Delete" onClick=${() => setAsking(true)}><${Icon} name="remove" /></button>`}
          <button class="button" onClick=${() => action.run(onCopy)}><${Icon} name="edit" busy=${action.busy} />Edit a copy</button>
          ${children}`}
    <//>
    <${Failure} title="That did not work" error=${action.error} />
    ${asking && html`
      <${Dialog} title="Delete this ${noun}?" confirm="Delete" tone="danger" onConfirm=${erase} onDismiss=${() => setAsking(false)}>
        <p class="muted">It is removed from the server for everyone, with its request. This cannot be undone.</p>
      <//>`}`;
}
