// The file's first rows, with what each column is taken to hold.
import { Switch } from "../components/controls.js";
import { html } from "../lib/ui.js";

const ROWS_SHOWN = 4;
const ROLES = {
  ignore: "Not used",
  product: "Product",
  description: "Product's name",
  family: "Product family",
  brand: "Brand",
  retailer: "Retailer",
  zone: "Zone",
  channel: "Channel",
  period: "Period",
  month: "Month",
  year: "Year",
  units: "Units",
  price: "Customer's price",
  promo_price: "Promotion's price",
  discount: "Share taken off",
  revenue: "Revenue",
  bundle: "Units in the price",
  wholesale_price: "Wholesale price",
  unit_cost: "Unit cost",
  lead_time: "Lead time",
  market_size: "Potential customers",
  stock: "Closing stock",
  control: "Also moves sales",
};
/** What the reader finds in a table whose figures run across. */
const ACROSS = {
  periods: "A period's figures",
  zones: "A zone's figures",
  channels: "A channel's figures",
  products: "A product's figures",
  measure: "Kind of figure",
};

export function Columns({ columns, hasControls, onCorrect }) {
  const shown = withoutMostAcross(columns);
  const nameOf = ({ heading, letter }) => heading || `Column ${letter}`;
  function menu(column) {
    const { heading, letter, role } = column;
    // A heading still fits the next file if its columns move.
    const isUnique = heading && !/[,:]/.test(heading) && columns.filter((other) => other.heading === heading).length === 1;
    const { control, ...others } = ROLES;
    const options = { ...(role in ACROSS && { [role]: ACROSS[role] }), ...others, ...((hasControls || role === "control") && { control }) };
    const correct = (chosen) => onCorrect({ key: `column ${letter ?? heading}`, parameters: { columns: `${chosen}:${isUnique ? heading : (letter ?? heading)}` } });
    return html`<${Switch} label="What ${nameOf(column)} holds" options=${options} value=${role ?? "ignore"} onChange=${correct} />`;
  }
  const rows = Math.min(ROWS_SHOWN, Math.max(0, ...shown.map(({ cells }) => cells.length)));
  const used = shown.filter(({ role }) => role in ROLES);
  return html`
    <div class="scroller preview" role="group" aria-label="The file's first rows" tabindex="0">
      <table aria-label="The file's first rows">
        <thead><tr>${shown.map((column) => html`<th scope="col"><span>${nameOf(column)}</span>${menu(column)}</th>`)}</tr></thead>
        <tbody>${Array.from({ length: rows }, (_, row) => html`<tr>${shown.map(({ cells }) => html`<td>${cells[row]}</td>`)}</tr>`)}</tbody>
      </table>
    </div>
    <p class="row small muted">${used.map((column) => html`<span>${ROLES[column.role]}: <strong>${nameOf(column)}</strong></span>`)}</p>`;
}

const MOST_ACROSS = 30;

/** Of years of weeks that run across, the first and the last will do. */
function withoutMostAcross(columns) {
  const across = columns.filter(({ role }) => role in ACROSS);
  const hidden = new Set(across.slice(MOST_ACROSS / 2, -MOST_ACROSS / 2));
  return columns.filter((column) => !hidden.has(column));
}
