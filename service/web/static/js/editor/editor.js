import { useDrop } from "../components/dropzone.js";
import { PageHead } from "../components/layout.js";
import { Empty, Failure, Notice, Warnings } from "../components/messages.js";
import { openFile } from "../intake/files.js";
import { useFileAction } from "../lib/hooks.js";
import { seasonFacts, ships } from "../lib/season.js";
import { html, useEffect, useMemo, useRef, useState } from "../lib/ui.js";
import { ProductPanel, keepProduct } from "../portfolio/product-form.js";
import { BaselineCard } from "./baseline.js";
import { ContractCard } from "./contract.js";
import { DealsCard } from "./deals.js";
import { DemandCard } from "./demand.js";
import { DownloadButtons } from "./downloads.js";
import { draft, draftOf, edit, valueAt } from "./draft.js";
import { faults, showingFaults } from "./faults.js";
import { FaultSummary, useSubmit } from "./form.js";
import { RetailersCard } from "./retailers.js";
import { GuardRailsCard } from "./rules.js";
import { RunPanel } from "./run.js";
import { cellOf, sheetsOf } from "./sheets.js";
import { FactoryCard, ProductCard, RUN_FIELDS } from "./terms.js";
import { commit, isFileLast, undo } from "./undo.js";
import { Unfinished } from "./unfinished.js";

/** A season that sets none of these starts with the short form. */
const IN_THE_FULL_FORM = [
  "retailers", "contract.deals", "contract.min_fill_rate", "contract.shortage_penalty", "factory.availability",
  "contract.taken", "contract.margin_after_season", "rules.min_units", "rules.trade_budget", "rules.direct_price.max_undercut", ...RUN_FIELDS,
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
  const { instance } = values;
  const within = values.editing?.within;
  const form = useRef();
  const action = useSubmit(form, values, within && (() => keepProduct(values)));
  const Panel = within ? ProductPanel : RunPanel;
  const [full, setFull] = useState(() => IN_THE_FULL_FORM.some((path) => valueAt(`instance.${path}`) != null));
  const sheets = useMemo(() => sheetsOf(instance), [instance.zones, instance.periods]);
  const found = faults.use();
  const inCells = useMemo(
    () => (found ?? []).map((fault) => ({ ...fault, ...cellOf(instance, sheets, fault.path) })).filter(({ sheet }) => sheet),
    [found, sheets],
  );
  useEffect(() => () => faults.set(null), []);

  const files = useFileAction();
  const onRequest = (file) => (request) => (request.products ? edit(request) : commit(draftOf(request, { file: file.name, notes: [] })));
  const takeFile = (file) => files.run(() => openFile(file, { into: true, onRequest: onRequest(file) }));
  useDrop((file) => !within && takeFile(file));

  return html`
    <form class="stack" ref=${form} noValidate onSubmit=${action.onSubmit} onKeyDown=${keepEnterInPlace}>
      <${PageHead} title=${instance.name ?? (within ? instance.sku : "New season")} facts=${seasonFacts(instance)}>
        ${!within && html`<${DownloadButtons} values=${values} run=${(download) => files.run(() => showingFaults(form, download))} />`}
      <//>
      <${Failure} title="That did not work" error=${files.error} />
      <${Unfinished} />
      ${values.origin && html`<${Origin} ...${values.origin} />`}
      <div class="workbench">
        <aside>
          <${Panel} values=${values} busy=${action.busy}>
            <${FaultSummary} form=${form} inCells=${inCells} instance=${instance} />
            <${Failure} title=${within ? "It could not be checked" : "It was not started"} error=${action.error} />
          <//>
        </aside>
        <div class="stack">
          <${ContractCard} instance=${instance} full=${full}>
            ${!full && html`
              <p class="small"><button type="button" class="link" onClick=${() => setFull(true)}>Add deals, stock-outs and more</button></p>`}
          <//>
          ${full && html`<${DealsCard} instance=${instance} />`}
          ${full && html`<${RetailersCard} instance=${instance} />`}
          <${FactoryCard} full=${full} />
          ${ships(instance) && html`<${GuardRailsCard} full=${full} />`}
          <${BaselineCard} values=${values} />
          <${DemandCard} instance=${instance} sheets=${sheets} faulty=${inCells} busy=${files.busy} onFile=${!within && takeFile} />
          <${ProductCard} hasReference=${!within} />
        </div>
      </div>
    </form>`;
}

function Origin({ file, notes }) {
  return html`
    <${Notice} tone="good">
      <p>The demand comes from ${file}. ${isFileLast() && html`<button type="button" class="link" onClick=${undo}>Undo</button>`}</p>
      ${notes.length > 0 && html`
        <details><summary>What was assumed, and what to check</summary><${Warnings} tone="info" warnings=${notes} /></details>`}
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
