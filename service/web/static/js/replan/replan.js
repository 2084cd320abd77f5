// The form for planning the rest of a season again.
import { Menu, SubmitButton, Tick } from "../components/controls.js";
import { useDrop } from "../components/dropzone.js";
import { Card, PageHead } from "../components/layout.js";
import { Empty, Failure, Placeholder } from "../components/messages.js";
import { TypedBox } from "../components/typed-box.js";
import { showFirstFault } from "../editor/faults.js";
import { Folded } from "../editor/field.js";
import { tablesIn } from "../job/columns.js";
import { hasPlan } from "../job/load.js";
import { get, newIdempotencyKey, post } from "../lib/api.js";
import { number, percent } from "../lib/codecs.js";
import { count, periodName } from "../lib/format.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { labelOf } from "../lib/labels.js";
import { hasChannel, retailersOf, ships } from "../lib/season.js";
import { html, useEffect, useMemo, useRef, useState } from "../lib/ui.js";
import { DealsRun, withDeals } from "./deals-run.js";
import { Overtaken } from "./links.js";
import { amend, changesOf, collectionOf, fieldOf, pathOf, replanOf, report, reportOn, takeSales } from "./report.js";
import { FinalReview } from "./review.js";
import { SalesCard, useSales } from "./sales.js";

/** The link to this form. With one period left, there is only the review to come. */
export const PlanAgainLink = ({ id, plan }) =>
  html`<a class="button" href="#/replan/${id}" title="From the actual sales so far">${plan.periods.length > 1 ? "Plan again" : "Review the season"}</a>`;

async function load(id) {
  const path = pathOf(id);
  const [job, request] = await Promise.all([get(path), get(`${path}/request`)]);
  return { job, request, plan: hasPlan(job) ? await get(`${path}/${request.products ? "summary" : "plan"}`) : null };
}

/** `id` is as for `pathOf`. */
export function ReplanPage({ id }) {
  const loading = useLoad(() => load(id), [id]);
  const [ended, setEnded] = useState(null);
  if (!loading.value) return html`<${Placeholder} what="plan" loading=${loading} />`;
  const { job, request, plan } = loading.value;
  const back = html`<a class="button" href="#/${pathOf(id)}">Back to the plan</a>`;
  if (!plan) return html`<${Empty} title="There is no plan to replace">${back}<//>`;
  const currency = plan.currency ?? request.instance?.currency;
  if (ended) {
    return html`
      <div class="stack">
        <${PageHead} title="The season's review" facts=${[job.name, job.reference]}>
          <button class="button" onClick=${() => setEnded(null)}>Change the sales</button>${back}
        <//>
        <${FinalReview} ...${ended} currency=${currency} />
      </div>`;
  }
  return html`
    <div class="stack narrow">
      <${PageHead} title="Plan the rest of the season" facts=${[job.name, job.reference]}>${back}<//>
      <${Overtaken} id=${id} />
      <${Report} id=${id} onEnded=${setEnded} plan=${plan} instances=${(request.products ?? [request]).map(({ instance }) => instance)} />
    </div>`;
}

function Report({ id, plan, instances, onEnded }) {
  const [instance] = instances;
  report.use();
  useDrop((file) => takeSales(id, file));
  const entered = reportOn(id);
  const sales = useSales(entered);
  const form = useRef();
  const action = useAction();
  const idempotencyKey = useMemo(newIdempotencyKey, [entered]);
  const sent = useRef();
  const error = sent.current === entered ? action.error : null; // an edit takes its faults away
  const done = entered.done ?? sales.read?.periods_done ?? 0;
  const isOver = done === plan.periods.length;
  const set = (fields) => amend(id, fields);

  async function send() {
    sent.current = entered;
    if (isOver) {
      const { review, shown } = await post(`${pathOf(id)}/reviews/preview`, replanOf(entered, instances, sales.read));
      return onEnded({ review, tables: tablesIn(shown) });
    }
    const job = await post(`${pathOf(id)}/replans`, replanOf(entered, instances, sales.read), { "Idempotency-Key": idempotencyKey });
    set({ sent: { job: job.id, name: entered.file?.name ?? entered.sent?.name, read: sales.read } });
    location.hash = `#/${collectionOf(id)}/${job.id}`;
  }
  function onSubmit(event) {
    event.preventDefault();
    if (sales.error) showFirstFault(form.current.parentElement);
    else if (sales.isFresh) action.run(send);
  }
  useEffect(() => void (error && showFirstFault(form.current)), [error]);

  const faults = (error?.faults ?? []).map((fault) => ({ ...fault, field: fieldOf(fault.path, entered, instance) }));
  const faultOf = (field) => faults.find((fault) => fault.field === field)?.wording;
  const typed = (field, rest) => html`
    <${TypedBox} codec=${number} ...${rest} id=${field} fault=${faultOf(field)} value=${entered[field]} onValue=${(value) => set({ [field]: value })} />`;
  const hasDeals = withDeals(instances).length > 0;
  const names = plan.periods.map((period, t) => `${t + 1}, up to ${periodName(period, t)}`);
  return html`
    <${SalesCard} entered=${entered} sales=${sales} plan=${plan} instances=${instances} />
    <form ref=${form} noValidate onSubmit=${onSubmit}>
      <${Card} title="Where the season stands" about="The earlier plan stays as it is. The new one starts from the stock and the budget that are left.">
        <div class="fields">
          <${Menu} id="done" label="Periods done" names=${[sales.read ? "As in the file" : "Choose", ...names]} value=${done}
            onChange=${(periods) => set({ done: periods || null })} fault=${faultOf("done")}
            hint=${isOver ? "The season is over, so it is only reviewed." : done > 0 && `That leaves ${count(plan.periods.length - done, "period")} to plan.`} />
          ${!plan.products && typed("stock", { label: "Warehouse stock now", unit: "units", hint: "If you have counted it. Otherwise it follows from the sales." })}
          ${hasDeals && !isOver && typed("mostChanges", { label: "At most so many changes", unit: "periods", blank: "No new limit", hint: "Periods whose deal may change, for each product at each retailer." })}
          ${!isOver && html`<${Tick} label="Let limits give way if they must" checked=${entered.relax} onToggle=${(relax) => set({ relax })}
            hint="First the safety stock, then full shelves, then floors and budgets. The plan says what gave way." />
          <${Tick} label="Keep demand as it was" hint="Otherwise the forecast and the deals' effects move towards what was sold." checked=${entered.keepDemand}
            onToggle=${(keepDemand) => set({ keepDemand })} />`}
        </div>
        ${hasDeals && html`
          <${Folded} title="Deals that were not as planned" used=${entered.dealsRun.length || entered.dealsAsPlanned}>
            <${Tick} label="Read the deals from the file's prices and promotions" checked=${!entered.dealsAsPlanned} onToggle=${(on) => set({ dealsAsPlanned: !on })}
              hint="What you add here holds over the file." />
            <${DealsRun} rows=${entered.dealsRun} instances=${instances} periods=${plan.periods.map(periodName)} faultOf=${faultOf}
              onChange=${(dealsRun) => set({ dealsRun })} />
          <//>`}
        ${!plan.products && !isOver && html`
          <${Folded} title="Change the terms for the rest" used=${changesOf(entered, instance).length}>
            <${Terms} instance=${instance} plan=${plan} typed=${typed} dropFloors=${entered.dropFloors} onFloors=${(dropFloors) => set({ dropFloors })} />
          <//>`}
        ${!(faults.length && faults.every(({ field }) => field)) && html`
          <${Failure} title="It was not started" error=${faults.length ? { faults } : error} instance=${instance} />`}
        <div class="row"><${SubmitButton} busy=${action.busy || !sales.isFresh}>${isOver ? "Review the season" : "Make the new plan"}<//></div>
      <//>
    </form>`;
}

/** What can make room for demand that has outgrown the plan. `typed(field, props)` gives a text field of the report. */
function Terms({ instance, plan, typed, dropFloors, onFloors }) {
  const hasFloors = retailersOf(instance).some(({ contract, index }) => (contract.retailer_min_profit ?? plan.retailers?.[index]?.min_trading_margin) != null);
  const share = (field, path, hint) => typed(field, { label: labelOf(path), codec: percent, unit: "%", blank: "Same", hint });
  return html`
    <div class="fields">
      ${hasChannel(instance.zones, "store", "online") && share("storeFill", "contract.min_fill_rate", "Below 100, a store may run out.")}
      ${ships(instance) && share("directFill", "rules.min_direct_fill_rate", "Below 100, the plan may refuse orders.")}
      ${typed("capacity", { label: "Capacity", unit: "a period", blank: "Same" })}
      ${hasFloors && html`<${Tick} label="Drop the retailers' floors" hint="They may then earn less than they were promised." checked=${dropFloors} onToggle=${onFloors} />`}
    </div>`;
}
