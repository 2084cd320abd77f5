import { PageHead } from "../components/layout.js";
import { Empty, Failure, Faults, Notice } from "../components/messages.js";
import { post } from "../lib/api.js";
import { count } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { seasonFacts } from "../lib/season.js";
import { html, useEffect, useMemo, useRef, useState } from "../lib/ui.js";
import { BaselineCard } from "./baseline.js";
import { ContractCard } from "./contract.js";
import { DealsCard } from "./deals.js";
import { DemandCard } from "./demand.js";
import { bodyOf, draft, valueAt } from "./draft.js";
import { faults, unplaced } from "./faults.js";
import { RetailersCard } from "./retailers.js";
import { GuardRailsCard } from "./rules.js";
import { RunPanel } from "./run.js";
import { FactoryCard, ProductCard } from "./terms.js";

/** A season that sets none of these starts with the short form. */
const IN_THE_FULL_FORM = [
  "retailers", "contract.deals", "contract.min_fill_rate", "contract.shortage_penalty", "factory.availability",
  "rules.trade_budget", "rules.direct_price.max_undercut",
];

export function EditorPage() {
  const values = draft.use();
  if (values) return html`<${Editor} values=${values} />`;
  return html`
    <${Empty} title="There is no season to edit yet">
      <a class="button primary" href="#/">Start from an example or a file</a>
    <//>`;
}

function Editor({ values }) {
  const { instance, kind } = values;
  const form = useRef();
  const action = useAction();
  const [full, setFull] = useState(() => IN_THE_FULL_FORM.some((path) => valueAt(`instance.${path}`) != null));
  // One key for one draft, so that sending it again after a lost answer makes no second job.
  const idempotencyKey = useMemo(() => crypto.getRandomValues(new Uint32Array(4)).join("-"), [values]);
  useEffect(() => () => faults.set(null), []);

  async function submit() {
    const collection = kind === "plan" ? "jobs" : "studies";
    try {
      const { id } = await post(collection, bodyOf(values), { "Idempotency-Key": idempotencyKey });
      location.hash = `#/${collection}/${id}`;
    } catch (error) {
      setTimeout(() => showFirstFault(form.current));
      if (!error.faults?.length) throw error;
      faults.set(error.faults);
    }
  }
  function onSubmit(event) {
    event.preventDefault();
    action.run(submit);
  }
  const currency = instance.currency;

  return html`
    <form class="stack" ref=${form} noValidate onSubmit=${onSubmit} onKeyDown=${keepEnterInPlace}>
      <${PageHead} title=${instance.name ?? "New season"} facts=${seasonFacts(instance)} />
      <div class="workbench">
        <aside>
          <${RunPanel} kind=${kind} instance=${instance} busy=${action.busy}>
            <${FaultSummary} form=${form} />
            <${Failure} title="It was not started" error=${action.error} />
          <//>
        </aside>
        <div class="stack">
          <${ContractCard} instance=${instance} full=${full}>
            ${!full && html`
              <p class="small"><button type="button" class="link" onClick=${() => setFull(true)}>Add deals, stock-outs and more</button></p>`}
          <//>
          ${full && html`<${DealsCard} instance=${instance} />`}
          ${full && html`<${RetailersCard} instance=${instance} />`}
          <${FactoryCard} currency=${currency} full=${full} />
          <${GuardRailsCard} currency=${currency} full=${full} />
          <${BaselineCard} instance=${instance} baseline=${values.baseline} />
          <${DemandCard} instance=${instance} />
          <${ProductCard} currency=${currency} />
        </div>
      </div>
    </form>`;
}

/** In a search box or a setting of the fit, Enter confirms that field. It must not start the plan. */
function keepEnterInPlace(event) {
  const { key, target } = event;
  if (key !== "Enter" || !target.matches("input:not([name], [type=file])")) return;
  event.preventDefault();
  target.blur();
  target.focus();
}

function FaultSummary({ form }) {
  const found = faults.use() ?? [];
  if (!found.length || !form.current) return null;
  const elsewhere = unplaced(found, form.current);
  return html`
    <${Notice} tone="bad" title="${count(found.length, "thing")} to correct">
      ${elsewhere.length > 0 && html`<${Faults} faults=${elsewhere} />`}
      ${elsewhere.length < found.length && html`
        <p><button type="button" class="link" onClick=${() => showFirstFault(form.current)}>Go to the first field</button></p>`}
    <//>`;
}

function showFirstFault(form) {
  const field = form?.querySelector('[aria-invalid="true"]');
  if (!field) form?.querySelector("[role=alert]")?.scrollIntoView({ block: "center" });
  field?.closest("details")?.setAttribute("open", "");
  field?.focus({ preventScroll: true });
  field?.scrollIntoView({ block: "center" });
}
