import { useDrop } from "../components/dropzone.js";
import { PageHead } from "../components/layout.js";
import { Empty, Failure, Faults, Notice, Warnings } from "../components/messages.js";
import { openFile } from "../intake/files.js";
import { newIdempotencyKey, post } from "../lib/api.js";
import { count } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { seasonFacts, ships } from "../lib/season.js";
import { html, useEffect, useMemo, useRef, useState } from "../lib/ui.js";
import { BaselineCard } from "./baseline.js";
import { percent } from "./codecs.js";
import { ContractCard } from "./contract.js";
import { DealsCard } from "./deals.js";
import { DemandCard } from "./demand.js";
import { DownloadButtons } from "./downloads.js";
import { bodyOf, draft, draftOf, edit, valueAt } from "./draft.js";
import { faults, showFirstFault, showingFaults, unplaced } from "./faults.js";
import { RetailersCard } from "./retailers.js";
import { GuardRailsCard } from "./rules.js";
import { RunPanel } from "./run.js";
import { cellOf, sheetsOf } from "./sheets.js";
import { FactoryCard, ProductCard } from "./terms.js";
import { commit, isFileLast, undo } from "./undo.js";

/** A season that sets none of these starts with the short form. */
const IN_THE_FULL_FORM = [
  "retailers", "contract.deals", "contract.min_fill_rate", "contract.shortage_penalty", "factory.availability",
  "rules.trade_budget", "rules.direct_price.max_undercut",
];

export function EditorPage() {
  const values = draft.use();
  if (values?.instance) return html`<${Editor} key=${values.origin} values=${values} />`;
  return html`
    <${Empty} title="There is no season to edit yet">
      <a class="button primary" href="#/">Start from your data or an example</a>
    <//>`;
}

function Editor({ values }) {
  const { instance, kind } = values;
  const form = useRef();
  const action = useAction();
  const [full, setFull] = useState(() => IN_THE_FULL_FORM.some((path) => valueAt(`instance.${path}`) != null));
  const idempotencyKey = useMemo(newIdempotencyKey, [values]);
  const sheets = useMemo(() => sheetsOf(instance), [instance.zones, instance.periods]);
  const found = faults.use();
  const inCells = useMemo(
    () => (found ?? []).map((fault) => ({ ...fault, ...cellOf(instance, sheets, fault.path) })).filter(({ sheet }) => sheet),
    [found, sheets],
  );
  useEffect(() => () => faults.set(null), []);

  const files = useAction();
  const onRequest = (file) => (request) => (request.products ? edit(request) : commit(draftOf(request, { file: file.name, notes: [] })));
  const takeFile = (file) => files.run(() => openFile(file, { into: true, onRequest: onRequest(file) }));
  useDrop(takeFile);
  useEffect(() => void (files.error && scrollTo(0, 0)), [files.error]);

  async function submit() {
    const collection = kind === "plan" ? "jobs" : "studies";
    const { id } = await post(collection, bodyOf(values), { "Idempotency-Key": idempotencyKey });
    location.hash = `#/${collection}/${id}`;
  }
  function onSubmit(event) {
    event.preventDefault();
    action.run(() => showingFaults(form, submit));
  }
  const currency = instance.currency;

  return html`
    <form class="stack" ref=${form} noValidate onSubmit=${onSubmit} onKeyDown=${keepEnterInPlace}>
      <${PageHead} title=${instance.name ?? "New season"} facts=${seasonFacts(instance)}>
        <${DownloadButtons} values=${values} run=${(download) => files.run(() => showingFaults(form, download))} />
      <//>
      <${Failure} title="That did not work" error=${files.error} />
      ${values.origin && html`<${Origin} ...${values.origin} instance=${instance} />`}
      <div class="workbench">
        <aside>
          <${RunPanel} kind=${kind} instance=${instance} busy=${action.busy}>
            <${FaultSummary} form=${form} inCells=${inCells} instance=${instance} />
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
          ${ships(instance) && html`<${GuardRailsCard} currency=${currency} full=${full} />`}
          <${BaselineCard} instance=${instance} baseline=${values.baseline} />
          <${DemandCard} instance=${instance} sheets=${sheets} faulty=${inCells} busy=${files.busy} onFile=${takeFile} />
          <${ProductCard} currency=${currency} />
        </div>
      </div>
    </form>`;
}

function Origin({ file, notes, instance }) {
  return html`
    <${Notice} tone="good">
      <p>The demand comes from ${file}. ${isFileLast() && html`<button type="button" class="link" onClick=${undo}>Undo</button>`}</p>
      ${notes.length > 0 && html`
        <details><summary>What was assumed, and what to check</summary><${Warnings} tone="info" warnings=${notes} instance=${instance} /></details>`}
    <//>`;
}

/** In a search box or a cell, Enter confirms that field. It must not start the plan. */
function keepEnterInPlace(event) {
  const { key, target } = event;
  if (key !== "Enter" || !target.matches("input:not([name], [type=file])")) return;
  event.preventDefault();
  target.blur();
  target.focus();
}

/** The form takes every fraction as a percentage. */
const inPercent = ({ path, message }) => ({ path, message: /\bfraction\b/.test(message) ? percent.explain(message) : message });

export function FaultSummary({ form, inCells = [], instance }) {
  const found = faults.use() ?? [];
  if (!found.length || !form.current) return null;
  const elsewhere = unplaced(found, form.current).filter(({ path }) => !inCells.some((cell) => cell.path === path));
  return html`
    <${Notice} tone="bad" title="${count(found.length, "thing")} to correct">
      ${elsewhere.length > 0 && html`<${Faults} faults=${elsewhere.map(inPercent)} instance=${instance} />`}
      ${elsewhere.length < found.length && html`
        <p><button type="button" class="link" onClick=${() => showFirstFault(form.current)}>Go to the first field</button></p>`}
    <//>`;
}
