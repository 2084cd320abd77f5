// The zones, and how their customers react.
import { Dropzone } from "../components/dropzone.js";
import { Card } from "../components/layout.js";
import { Notice } from "../components/messages.js";
import { LongTable } from "../components/table.js";
import { precise, price, significant, units, words } from "../lib/format.js";
import { extent, sum } from "../lib/numbers.js";
import { CHANNELS } from "../lib/season.js";
import { html, useMemo, useState } from "../lib/ui.js";
import { Field } from "./field.js";
import { SheetEditor } from "./sheet-editor.js";

/** A cell may hold text that was not understood. */
const ifPlain = (values, summary) => (values.every((value) => typeof value === "number") ? summary(values) : "…");

const sensitivityIn = (channel) => ({
  title: words(channel),
  value: (zone) => zone.demand?.[channel]?.price_sensitivity,
  show: (value) => (typeof value === "string" ? "…" : significant(value, 3)),
});
const forecastIn = (channel) => ({
  title: `${words(channel)} forecast`,
  value: (zone) => zone.forecast?.[channel] && ifPlain(zone.forecast[channel].units, sum),
  show: (total, zone) => (total == null ? "–" : `${amount(total)} at ${ifPlain([zone.forecast[channel].price].flat(), range)}`),
});
const amount = (value) => (typeof value === "string" ? value : units(value));
const range = (prices) => [...new Set(extent(prices))].map((value) => price(value)).join(" – ");

const COLUMNS = [
  { title: "Zone", value: (zone) => zone.id },
  { title: "Retailer", text: true, value: (zone) => zone.retailer },
  { title: "Customers", value: (zone) => zone.market_size && ifPlain(zone.market_size, sum), show: amount },
  ...CHANNELS.map(sensitivityIn),
  ...CHANNELS.map(forecastIn),
  { title: "Own elasticity", value: (zone) => zone.customers?.elasticity, show: (value) => (typeof value === "string" ? "…" : precise(value, 3)) },
];

/** `faulty` are the faults that have a cell in one of the `sheets`. */
export function DemandCard({ instance, sheets, faulty, busy, onFile }) {
  const [place, setPlace] = useState({}); // a sheet, or a fault with its cell
  const shown = Object.hasOwn(sheets, place.sheet) ? place.sheet : undefined;
  const tab = (name, title) => html`
    <button type="button" aria-pressed=${String(name === shown)} onClick=${() => setPlace({ sheet: name })}>${title}</button>`;
  return html`
    <${Card} title="Zones and demand">
      <div class="row tabs" role="group" aria-label="Sheets">
        ${tab(undefined, "Overview")}${Object.entries(sheets).map(([name, { title }]) => tab(name, title))}
      </div>
      <div class="stack tight" key=${shown}>
        ${shown
          ? html`<${SheetEditor} name=${shown} sheet=${sheets[shown]} instance=${instance} target=${place.path && place}
              faulty=${faulty.filter(({ sheet }) => sheet === shown)} />`
          : html`<${Overview} zones=${instance.zones} />`}
      </div>
      ${faulty.length > 0 && html`
        <${Notice} tone="bad">
          <ul class="cell-faults">
            ${faulty.map((fault) => html`
              <li>
                <button type="button" class="link" aria-invalid="true" onClick=${() => setPlace({ ...fault })}>
                  ${cellName(sheets[fault.sheet], fault)}
                </button>: ${fault.wording}
              </li>`)}
          </ul>
        <//>`}
      ${instance.zones.some((zone) => zone.forecast) && html`<${Customers} />`}
      ${onFile && html`
        <div class="slim">
          <${Dropzone} label="Take the demand from a file" hint="Drop sales history or a forecast, or choose one." busy=${busy} onFile=${onFile} />
        </div>`}
    <//>`;
}

const cellName = ({ title, rows, columns }, { row, column }) => `${title}, ${rows[row].name || `row ${row + 1}`}, ${columns[column].title}`;

function Overview({ zones }) {
  const columns = useMemo(() => COLUMNS.filter(({ value }) => zones.some((zone) => value(zone) != null)), [zones]);
  const about = [
    zones.some((zone) => zone.demand) && "Each zone's customers over the season, and their price sensitivity in each channel.",
    zones.some((zone) => zone.forecast) && "A forecast is the season's units without deals or stock-outs, and the price at which they sell.",
  ];
  return html`
    <p class="muted small">${about.filter(Boolean).join(" ")}</p>
    <${LongTable} key=${columns.length} label="Zones and demand" search="Find a zone" columns=${columns} rows=${zones} />`;
}

const Customers = () => html`
  <div class="fields">
    <${Field} path="instance.customers.elasticity" blank="Such as −2.5" hint="The % change in units if every price rose 1%." />
    <${Field} path="instance.customers.switching" blank="25"
      hint="Of those who leave one channel, the share who buy in another." />
    <${Field} path="instance.customers.loss_per_lead_time" blank="0"
      hint="The orders lost to one more unit of lead time." />
  </div>`;
