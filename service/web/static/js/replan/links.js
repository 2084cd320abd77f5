// From one of a season's plans to the others.
import { Notice } from "../components/messages.js";
import { Status } from "../components/submission.js";
import { editCopy } from "../editor/draft.js";
import { get } from "../lib/api.js";
import { moment } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { html } from "../lib/ui.js";
import { planAgain, report, reportOn, takeSales } from "./report.js";

const SHOWN = 5;
const STOCK_OUTS = { name: "Allow stock-outs", fields: { storeFill: 0.5, directFill: 0.5 } };
const NO_FLOORS = { name: "Drop the retailers' floors", fields: { dropFloors: true } };
const OLD_DEMAND = { name: "Keep demand as it was", fields: { keepDemand: true } };
/** By the code of what makes a replan infeasible. */
const REMEDIES = {
  capacity_shortfall: [STOCK_OUTS],
  safety_stock_out_of_reach: [STOCK_OUTS],
  store_capacity: [STOCK_OUTS],
  retailer_floor: [NO_FLOORS],
  retailer_worse_off: [NO_FLOORS],
  limits_conflict: [STOCK_OUTS, NO_FLOORS],
};

export function LaterPlans({ id }) {
  const items = useLoad(() => get(`jobs?parent_id=${id}&limit=${SHOWN}`), [id]).value?.items ?? [];
  return items.length > 0 && html`
    <${Notice} tone="info" title="The rest of this season was planned again">
      <ul>${items.map((job) => html`<li><a href="#/jobs/${job.id}">On ${moment(job.created_at)}</a> <${Status} status=${job.status} /></li>`)}</ul>
    <//>`;
}

/** The newest plan that follows this one, through any others. Gives null if there is none. */
async function latestAfter(id) {
  const [next] = (await get(`jobs?parent_id=${id}&status=succeeded&limit=1`)).items;
  return next ? ((await latestAfter(next.id)) ?? next) : null;
}

/** On the form for planning a job again, if that has been done. */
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
export function WaysOn({ job: { id, parent_id: parent, status, error }, request }) {
  const { review } = request;
  // Only the tab that sent it has the sales. Its request has what follows from them.
  if (report.get()?.sent?.job !== id) return html`<button class="button primary" onClick=${() => editCopy(request)}>Change it and try again</button>`;
  const hasMoved = status === "infeasible" && review.zones.some((zone) => zone.demand_factor !== 1);
  const ways = [...(REMEDIES[error?.code] ?? []), ...(hasMoved ? [OLD_DEMAND] : [])];
  return html`
    <button class="button primary" onClick=${() => planAgain(parent)}>Change it and try again</button>
    ${ways.map(({ name, fields }) => html`<button class="button" onClick=${() => planAgain(parent, fields)}>${name}</button>`)}`;
}
