// From one of a season's plans to the others.
import { Notice } from "../components/messages.js";
import { Status } from "../components/submission.js";
import { editCopy } from "../editor/draft.js";
import { get } from "../lib/api.js";
import { moment } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { html } from "../lib/ui.js";
import { collectionOf, planAgain, report, reportOn, takeSales } from "./report.js";

const SHOWN = 5;

const replansOf = async (id, query) => (await get(`${collectionOf(id)}?parent_id=${id.split("/").at(-1)}&${query}`)).items;

export function LaterPlans({ id }) {
  const items = useLoad(() => replansOf(id, `limit=${SHOWN}`), [id]).value ?? [];
  return items.length > 0 && html`
    <${Notice} tone="info" title="The rest of this season was planned again">
      <ul>${items.map((job) => html`<li><a href="#/${collectionOf(id)}/${job.id}">On ${moment(job.created_at)}</a> <${Status} status=${job.status} /></li>`)}</ul>
    <//>`;
}

/** The newest plan that follows this one, through any others. Gives null if there is none. */
async function latestAfter(id) {
  const [found] = await replansOf(id, "status=succeeded&limit=1");
  const next = found && { ...found, id: id.replace(/[^/]+$/, found.id) };
  return next ? ((await latestAfter(next.id)) ?? next) : null;
}

/** On the form for planning again, if that has been done. */
export function Overtaken({ id }) {
  const latest = useLoad(() => latestAfter(id), [id]).value;
  const goOn = () => takeSales(latest.id, reportOn(id).file instanceof Blob ? reportOn(id).file : null);
  return latest && html`
    <${Notice} tone="warn" title="This plan was replaced on ${moment(latest.created_at)}">
      <p>A new plan from here knows nothing of the sales that the later plan was given, and takes what your file lacks to have gone as first planned.</p>
      <p><button class="link" onClick=${goOn}>Go on from the latest plan</button></p>
    <//>`;
}

/** For a replan without a plan. Each leads back to its form, so that the next try follows the same earlier plan. */
export function WaysOn({ replan: { id, status }, parent, request }) {
  // Only the tab that sent it has the sales. Its request has what follows from them.
  if (report.get()?.sent?.job !== id) return html`<button class="button primary" onClick=${() => editCopy(request)}>Change it and try again</button>`;
  return html`
    ${status === "infeasible" && !request.review.relax && html`<button class="button primary" onClick=${() => planAgain(parent, { relax: true })}>Let limits give way</button>`}
    <button class="button" onClick=${() => planAgain(parent)}>Change it and try again</button>`;
}
