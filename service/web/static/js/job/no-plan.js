// Why a job, a portfolio or one of its products ended without a plan, and the ways on from there.
import { SaveButton } from "../components/controls.js";
import { Icon } from "../components/icon.js";
import { editCopy } from "../editor/draft.js";
import { worded } from "../lib/labels.js";
import { html } from "../lib/ui.js";
import { saveFile } from "./downloads.js";

const ENDINGS = {
  infeasible: ["warn", "No plan can keep all of these terms"],
  failed: ["bad", "No plan was made"],
  cancelled: ["info", "It was stopped before it had a plan"],
};

/** `children` are the ways on, if not by editing a copy. */
export function NoPlan({ path, status, error, request, change = "Change it and try again", children }) {
  const [tone, title] = ENDINGS[status] ?? ENDINGS.failed;
  const save = (format, name) => html`<${SaveButton} save=${() => saveFile(path, "request", format)}>${name}<//>`;
  return html`
    <section class="card ending ${tone}">
      <${Icon} name=${tone} />
      <div class="stack tight">
        <h2>${title}</h2>
        ${error && html`<p>${worded(error)}</p>`}
        ${error?.remedy && html`<p><strong>What to do.</strong> ${worded(error, "remedy")}</p>`}
        ${request.review && html`<p class="muted">${request.review.message}</p>`}
        <div class="row">
          ${children || html`<button class="button primary" onClick=${() => editCopy(request)}>${change}</button>`}
          ${save("xlsx", "The request as a workbook")}${save("json", "As JSON")}
        </div>
      </div>
    </section>`;
}
