import { Labelled, SaveButton, Tick } from "../components/controls.js";
import { Icon } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { Failure, Notice } from "../components/messages.js";
import { download } from "../lib/api.js";
import { count, fixed } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { createStore } from "../lib/store.js";
import { html, useState } from "../lib/ui.js";

const GROUPS = [
  {
    title: "The plan",
    about: "Every price, quantity and delivery.",
    route: "plan",
    formats: { xlsx: "Workbook", csv: "CSV", json: "JSON" },
  },
  {
    title: "Price list",
    about: "Your prices with their dates, to import.",
    route: "price-list",
    formats: { csv: "CSV", odoo_pricelist: "Odoo", odoo: "Odoo rules", dynamics: "Dynamics 365", sap: "SAP" },
    lacking: "It has only products with a plan and a direct price.",
  },
  {
    title: "Deal calendar",
    about: "Every deal, by product, retailer and period.",
    route: "deal-calendar",
    formats: { csv: "CSV" },
    lacking: "It has only products with a plan.",
  },
  {
    title: "The request",
    about: "What went in, to change and drop in again.",
    route: "request",
    formats: { xlsx: "Workbook", json: "JSON" },
  },
];

const ERP_NAMES = {
  price_list: "Price list (Odoo, Dynamics)",
  external_id: "Or its External ID (Odoo)",
  journal: "Journal (Dynamics)",
  unit: "Unit (Dynamics, SAP)",
  sales_organization: "Sales organization (SAP)",
  distribution_channel: "Distribution channel (SAP)",
  condition_type: "Condition type (SAP)",
  condition_table: "Condition table (SAP)",
};
const erpNames = createStore("erp-names");
const priceListFile = createStore("price-list-file");

export function saveFile(path, route, format) {
  const query = route === "deal-calendar" ? [] : [["format", format]];
  const names = route === "price-list" ? Object.entries({ ...erpNames.get(), file: priceListFile.get() }).filter(([, name]) => name?.trim()) : [];
  return download(`${path}/${route}?${new URLSearchParams([...query, ...names])}`, `${route}.${format}`);
}

/** The button in a plan's heading. */
export const SavePlan = ({ path }) => html`<${SaveButton} primary save=${() => saveFile(path, "plan", "xlsx")}>Download the plan<//>`;

function LeftOut({ group: { title, lacking }, count: number, skus }) {
  const unnamed = number - skus.length;
  return html`
    <${Notice} tone="warn" title="The ${title.toLowerCase()} leaves out ${count(number, "product")}">
      <p>${skus.join(", ")}${unnamed > 0 && ` and ${fixed(unnamed, 0)} more`}. ${lacking}</p>
    <//>`;
}

function ErpNames() {
  const names = erpNames.use() ?? {};
  return html`
    <${Tick} label="Price lists as Excel files" hint="Otherwise they are CSV. In Excel, a code such as -A1 stays as it is."
      checked=${priceListFile.use()} onToggle=${(on) => priceListFile.set(on ? "xlsx" : null)} />
    <details>
      <summary>What your ERP calls things, for the price lists</summary>
      <div class="fields">
        ${Object.entries(ERP_NAMES).map(([key, label]) => html`
          <${Labelled} id=${key} label=${label} control=${(attributes) => html`
            <input ...${attributes} value=${names[key] ?? ""} onInput=${({ target }) => erpNames.set({ ...names, [key]: target.value })} />`} />`)}
      </div>
    </details>`;
}

/** `without` are the routes that are not offered. */
export function DownloadsCard({ path, without }) {
  const action = useAction();
  const [last, setLast] = useState(null);
  const [leftOut, setLeftOut] = useState(null);
  function button(group, [format, name]) {
    const label = `${group.title}: ${name}`;
    function save() {
      setLast(label);
      setLeftOut(null);
      action.run(async () => setLeftOut({ group, ...(await saveFile(path, group.route, format)) }));
    }
    return html`
      <button class="button" aria-label=${label} onClick=${save}>
        <${Icon} name="download" busy=${action.busy && last === label} />${name}
      </button>`;
  }
  return html`
    <${Card} title="Downloads">
      <ul class="reasons">
        ${GROUPS.filter(({ route }) => !without.includes(route)).map((group) => html`
          <li class="spread">
            <div><h3>${group.title}</h3><p class="muted small">${group.about}</p></div>
            <div class="row">${Object.entries(group.formats).map((format) => button(group, format))}</div>
          </li>`)}
      </ul>
      ${leftOut?.count > 0 && html`<${LeftOut} ...${leftOut} />`}
      ${!without.includes("price-list") && html`<${ErpNames} />`}
      <${Failure} title="The file could not be made" error=${action.error} />
    <//>`;
}
