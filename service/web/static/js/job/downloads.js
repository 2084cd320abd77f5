import { Labelled, Options, SaveButton, Switch, Tick } from "../components/controls.js";
import { Icon } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { Failure, Notice } from "../components/messages.js";
import { download, downloadAsNamed, openPage } from "../lib/api.js";
import { count, fixed } from "../lib/format.js";
import { useAction } from "../lib/hooks.js";
import { retailerName } from "../lib/season.js";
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
const VAT = { "": "With VAT in the CSV, and without it for an ERP", included: "With VAT", excluded: "Without VAT" };
const erpNames = createStore("erp-names");
const priceListFile = createStore("price-list-file");

export function saveFile(path, route, format) {
  const query = route === "deal-calendar" ? [] : [["format", format]];
  const names = route === "price-list" ? Object.entries({ ...erpNames.get(), file: priceListFile.get() }).filter(([, name]) => name?.trim()) : [];
  return download(`${path}/${route}?${new URLSearchParams([...query, ...names])}`, `${route}.${format}`);
}

/** The button in a plan's heading. */
export const SavePlan = ({ path }) => html`<${SaveButton} primary save=${() => saveFile(path, "plan", "xlsx")}>Download the plan<//>`;

function RetailerSheets({ path, retailers }) {
  const [retailer, choose] = useState(retailers[0]);
  const sheet = (format) => `${path}/retailer-sheet?${new URLSearchParams({ retailer, format })}`;
  return html`
    <li class="spread" role="group" aria-label="A sheet for each retailer">
      <div>
        <h3>A sheet for each retailer</h3>
        <p class="muted small">Its calendar, net prices, units and gain, to send. It has nothing of your costs, or of another retailer.</p>
      </div>
      <div class="row">
        ${retailers.length > 1 && html`<${Switch} label="Whose sheet" options=${retailers.map((id) => [id, retailerName(id)])} value=${retailer} onChange=${choose} />`}
        <${SaveButton} save=${() => downloadAsNamed(sheet("xlsx"))}>Its workbook<//>
        <${SaveButton} icon="next" save=${() => openPage(sheet("html"))}>Its page to print<//>
      </div>
    </li>`;
}

function LeftOut({ group: { title, lacking }, count: number, skus }) {
  const unnamed = number - skus.length;
  return html`
    <${Notice} tone="warn" title="The ${title.toLowerCase()} leaves out ${count(number, "product")}">
      <p>${skus.join(", ")}${unnamed > 0 && ` and ${fixed(unnamed, 0)} more`}. ${lacking}</p>
    <//>`;
}

const VatNotice = ({ vat }) => html`
  <${Notice} tone="info" title="This price list has prices ${vat === "included" ? "with" : "without"} VAT">
    <p>If your ERP expects the other kind, choose that under “Prices in a price list”, and download it again.</p>
  <//>`;

function ErpNames({ hasVat }) {
  const names = erpNames.use() ?? {};
  const keep = (key) => ({ target }) => erpNames.set({ ...names, [key]: target.value });
  return html`
    ${hasVat && html`
      <div class="fields">
        <${Labelled} id="price-list-vat" label="Prices in a price list" hint="An ERP usually adds VAT itself." wide control=${(attributes) => html`
          <select ...${attributes} value=${names.vat ?? ""} onChange=${keep("vat")}><${Options} options=${VAT} /></select>`} />
      </div>`}
    <${Tick} label="Price lists as Excel files" hint="Otherwise they are CSV. In Excel, a code such as -A1 stays as it is."
      checked=${priceListFile.use()} onToggle=${(on) => priceListFile.set(on ? "xlsx" : null)} />
    <details>
      <summary>What your ERP calls things, for the price lists</summary>
      <div class="fields">
        ${Object.entries(ERP_NAMES).map(([key, label]) => html`
          <${Labelled} id=${key} label=${label} control=${(attributes) => html`
            <input ...${attributes} value=${names[key] ?? ""} onInput=${keep(key)} />`} />`)}
      </div>
    </details>`;
}

/** `retailers` are the ids of those who can get a sheet. `without` are the routes that are not offered. A price list tells of VAT too, for a page that lacks the request. */
export function DownloadsCard({ path, retailers, without, hasVat }) {
  const action = useAction();
  const [last, setLast] = useState(null);
  const [saved, setSaved] = useState(null);
  function button(group, [format, name]) {
    const label = `${group.title}: ${name}`;
    function save() {
      setLast(label);
      setSaved(null);
      action.run(async () => setSaved({ group, ...(await saveFile(path, group.route, format)) }));
    }
    return html`
      <button class="button" aria-label=${label} onClick=${save}>
        <${Icon} name="download" busy=${action.busy && last === label} />${name}
      </button>`;
  }
  return html`
    <${Card} title="Downloads">
      <ul class="reasons">
        ${retailers.length > 0 && html`<${RetailerSheets} path=${path} retailers=${retailers} />`}
        ${GROUPS.filter(({ route }) => !without.includes(route)).map((group) => html`
          <li class="spread">
            <div><h3>${group.title}</h3><p class="muted small">${group.about}</p></div>
            <div class="row">${Object.entries(group.formats).map((format) => button(group, format))}</div>
          </li>`)}
      </ul>
      ${saved?.count > 0 && html`<${LeftOut} ...${saved} />`}
      ${saved?.vat && html`<${VatNotice} vat=${saved.vat} />`}
      ${!without.includes("price-list") && html`<${ErpNames} hasVat=${hasVat || Boolean(saved?.vat)} />`}
      <${Failure} title="The file could not be made" error=${action.error} />
    <//>`;
}
