// The file's first rows, with what each column is taken to mean.
import { Switch } from "../components/controls.js";
import { count } from "../lib/format.js";
import { html } from "../lib/ui.js";

const ROWS_SHOWN = 4;
const CONTROL = "control";
const MOVES_SALES = "Also moves sales";
const IN_ANY = { zone: "Zone", period: "Period", channel: "Channel", units: "Units" };
/** By what the table is. */
export const MEANINGS = {
  forecast: { ...IN_ANY, price: "Price", lead_time: "Lead time" },
  history: {
    ...IN_ANY, price: "Customer's price", lead_time: "Lead time", wholesale_price: "Wholesale price", retailer: "Retailer", market_size: "Potential customers",
  },
  sales: { ...IN_ANY, retailer: "Retailer", stock: "Closing stock" },
};

/** `onChoose` gets the part of the planner's choices that changed. Without it, the rows are only shown. */
export function Columns({ preview, reading, choices, onChoose }) {
  const isHistory = choices.source === "history";
  const meanings = MEANINGS[choices.source];
  const meaningOf = (heading) =>
    Object.keys(reading.columns).find((meaning) => reading.columns[meaning] === heading) ?? (reading.controls.includes(heading) ? CONTROL : "");
  function choose(heading, meaning) {
    // An empty heading tells the server that no column has this meaning, so that it does not guess one.
    const freed = Object.entries(reading.columns).map(([known, taken]) => [known, taken === heading ? "" : taken]);
    const columns = { ...Object.fromEntries(freed), ...(Object.hasOwn(meanings, meaning) && { [meaning]: heading }) };
    onChoose({ columns, controls: { ...choices.controls, [heading]: meaning === CONTROL } });
  }
  function menu(heading) {
    const isProduct = preview.products.some((column) => column.heading === heading);
    const mayControl = isHistory && (meaningOf(heading) || preview.controls.some((column) => column.heading === heading));
    const options = {
      "": isProduct ? "Product" : isHistory ? "Not used" : "As guessed",
      ...meanings,
      ...(mayControl && { [CONTROL]: MOVES_SALES }),
    };
    return html`<${Switch} label="What ${heading} holds" options=${options} value=${meaningOf(heading)} onChange=${(meaning) => choose(heading, meaning)} />`;
  }
  return html`
    <div class="scroller preview" role="group" aria-label="The file's first rows" tabindex="0">
      <table aria-label="The file's first rows">
        <thead>
          <tr>${preview.headings.map((heading) => html`<th scope="col"><span>${heading}</span>${onChoose && heading !== "" && menu(heading)}</th>`)}</tr>
        </thead>
        <tbody>${preview.rows.slice(0, ROWS_SHOWN).map((row) => html`<tr>${row.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody>
      </table>
    </div>`;
}

/** All the guesses in one line, since a wide table shows only its first columns. */
export function Meanings({ reading: { columns, controls } }) {
  const found = [...Object.entries(MEANINGS.history).map(([meaning, name]) => [name, columns[meaning]]), [MOVES_SALES, controls.join(", ")]];
  return html`<p class="row small muted">${found.map(([name, heading]) => heading && html`<span>${name}: <strong>${heading}</strong></span>`)}</p>`;
}

export const Products = ({ preview, reading, onChoose }) =>
  preview.products.length > 0 &&
  html`
    <div class="fields">
      ${preview.products.map(({ heading, values }) => html`
        <div class="field">
          <strong class="small">Which ${heading}?</strong>
          <${Switch} label="Which ${heading}?" value=${reading.where[heading]}
            options=${values.map(({ value, rows }) => [value, `${value} (${count(rows, "row")})`])}
            onChange=${(value) => onChoose({ where: { ...reading.where, [heading]: value } })} />
          <p class="hint">A season is for one product.</p>
        </div>`)}
    </div>`;
