// A portfolio before it is planned: what it holds, and the limits that its products share.
import { SubmitButton } from "../components/controls.js";
import { useDrop } from "../components/dropzone.js";
import { Spinner } from "../components/icon.js";
import { Card, PageHead } from "../components/layout.js";
import { Failure } from "../components/messages.js";
import { LongTable } from "../components/table.js";
import { DownloadButtons } from "../editor/downloads.js";
import { asideAt, draft, edit, isStudy, putAside, setValue } from "../editor/draft.js";
import { faults, showingFaults } from "../editor/faults.js";
import { ByPeriod, Check, Field, change } from "../editor/field.js";
import { FaultSummary, useSubmit } from "../editor/form.js";
import { WhatToRun } from "../editor/run.js";
import { Uncertainty } from "../editor/uncertainty.js";
import { Unfinished } from "../editor/unfinished.js";
import { openFile } from "../intake/files.js";
import { text } from "../lib/codecs.js";
import { count, precise, price } from "../lib/format.js";
import { useFileAction } from "../lib/hooks.js";
import { commonTo, retailersOf } from "../lib/season.js";
import { html, useEffect, useMemo, useRef } from "../lib/ui.js";
import { editProduct } from "./drafts.js";
import { portfolioFacts, productColumn } from "./products.js";
import { RangeTerms } from "./terms.js";

export function PortfolioEditor() {
  const values = draft.use();
  const { products, resources } = values;
  const form = useRef();
  const action = useSubmit(form, values);
  const files = useFileAction();
  const common = useMemo(() => commonTo(products), [products]);
  useEffect(() => () => faults.set(null), [products]);
  useDrop((file) => files.run(() => openFile(file, { onRequest: edit })));
  return html`
    <div class="stack">
      <${PageHead} title=${values.name ?? "New portfolio"} facts=${portfolioFacts(products.length, { resources, ...common })}>
        ${files.busy && html`<${Spinner} />`}
        <${DownloadButtons} values=${values} run=${(download) => files.run(() => showingFaults(form, download))} />
      <//>
      <${Failure} title="That did not work" error=${files.error} />
      <${Unfinished} />
      <form class="workbench" ref=${form} noValidate onSubmit=${action.onSubmit}>
        <aside>
          <${Card} title="Plan them together">
            <${WhatToRun} values=${values} />
            <div class="fields halves">
              <${Field} path="name" codec=${text} wide />
              <${Field} path="options.time_limit" unit=${isStudy(values.kind) ? "s a plan" : "s"} blank="60" hint="For all products. A large range needs minutes." />
              <${Field} path="options.gap" blank="0.1" hint="How close to the best is close enough." />
            </div>
            <${Uncertainty} values=${values} hasBaseline=${products.every(({ baseline }) => baseline)} />
            <${FaultSummary} form=${form} instance=${common} />
            <${Failure} title="It was not started" error=${action.error} />
            <${SubmitButton} busy=${action.busy}>${isStudy(values.kind) ? "Run the study" : "Plan the portfolio"}<//>
          <//>
        </aside>
        <${Card} title="What the products share" about=${!resources.length && "They share no line. Add lines in the workbook, on the sheet Resources."}>
          <div class="fields">
            <${Field} path="trade_budget" blank="No limit" hint="For all products' discounts and deal fees." />
          </div>
          ${resources.map((resource, index) => html`
            <${Capacity} path="resources[${index}].capacity" resource=${resource} products=${products} periods=${common.periods} />`)}
          <${RangeTerms} products=${products} />
        <//>
      </form>
      <${Contents} products=${products} resources=${resources} currency=${common.currency} />
    </div>`;
}

const usageOf = ({ usage }, id) => (Object.hasOwn(usage, id) && usage[id]) || null;

function Capacity({ path, resource: { id, capacity }, products, periods }) {
  const varies = Array.isArray(capacity);
  const users = products.filter((product) => usageOf(product, id)).length;
  function toggle(on) {
    if (!on) putAside(path);
    const earlier = new Set(asideAt(path)).size > 1 ? asideAt(path) : null;
    change(path, on ? (earlier ?? periods.map(() => capacity)) : capacity[0]);
  }
  return html`
    <div class="detail stack tight" role="group" aria-label=${id}>
      <div><h3>${id}</h3><p class="muted small">Used by ${count(users, "product")}.</p></div>
      ${varies
        ? html`<${ByPeriod} path=${path} legend="Capacity of ${id}" onValue=${(next) => setValue(path, next ?? periods.map(() => null))} />`
        : html`<div class="fields"><${Field} path=${path} unit="a period" /></div>`}
      <${Check} label="Its capacity differs by period" checked=${varies} onToggle=${toggle} />
    </div>`;
}

function Contents({ products, resources, currency }) {
  const rows = useMemo(() => products.map((product, index) => ({ ...product, index, sku: product.instance.sku, name: product.instance.name })), [products]);
  const yesOrNo = (title, has) => ({ title, text: true, value: (row) => (has(row) ? "Yes" : "No") });
  const columns = [
    productColumn(({ sku, index }) => html`<button type="button" class="link" onClick=${() => editProduct(index)}>${sku}</button>`),
    { title: "Zones", value: ({ instance }) => instance.zones.length },
    { title: "Unit cost", value: ({ instance }) => instance.factory.unit_cost, show: (value) => price(value, currency) },
    ...resources.map(({ id }) => ({ title: `Use of ${id}`, value: (row) => usageOf(row, id), show: (value) => precise(value) })),
    yesOrNo("Deals on offer", ({ instance }) => retailersOf(instance).some(({ offers }) => offers.length)),
    yesOrNo("Today's prices given", ({ baseline }) => baseline),
  ];
  return html`
    <${Card} title="Products" about="Choose one to change it. To change many, download the request as a workbook, change it there, and drop it on this page.">
      <${LongTable} label="Products" search="Find a product" columns=${columns} rows=${rows} />
    <//>`;
}
