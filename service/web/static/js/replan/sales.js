// The file of actual sales: the ways to give it, and how it reads.
import { Dropzone, Paste } from "../components/dropzone.js";
import { Card } from "../components/layout.js";
import { Failure, Notice, Waiting } from "../components/messages.js";
import { Columns, Products } from "../intake/columns.js";
import { previewOf, readingOf } from "../intake/reading.js";
import { count, periodName, units } from "../lib/format.js";
import { useLoad } from "../lib/hooks.js";
import { sum } from "../lib/numbers.js";
import { html, useState } from "../lib/ui.js";
import { amend, readSales, takeSales } from "./report.js";

/** Gives { preview, reading, read, error, isFresh }. `read` is the file as a replan. */
export function useSales(entered, { sku }) {
  const { file, columns, where, done } = entered;
  async function load() {
    if (!file) return { entered };
    const preview = await previewOf({ file, columns: {} }).catch(() => null); // the reading says what is wrong with the file
    const reading = readingOf(entered, preview, sku);
    const outcome = await readSales(entered, reading).then((read) => ({ read }), (error) => ({ error }));
    return { entered, preview, reading, ...outcome };
  }
  const { value, retry } = useLoad(load, [file, columns, where, done]);
  const isFresh = ["file", "columns", "where", "done"].every((name) => value?.entered[name] === entered[name]);
  return { ...(value?.entered.file === file && value), isFresh, retry };
}

export function SalesCard({ entered: { id, file }, sales, plan, instance }) {
  const { preview, reading, read, error, isFresh, retry } = sales;
  const [mapping, setMapping] = useState(false);
  const take = (given) => takeSales(id, given);
  const choose = (choices) => amend(id, choices);
  if (!file) {
    const [first] = plan.periods;
    const sample = `Zone\tPeriod\tChannel\tUnits\n${first.zones[0].zone}\t${periodName(first, 0)}\tstore\t131`;
    return html`
      <${Card} title="What was sold" about="A row for each zone, period and channel. What you leave out went as planned.">
        <${Dropzone} label="Drop the actual sales" hint="A workbook or CSV file, as your system exports it. Or choose one." onFile=${take} />
        <${Paste} sample=${sample} onFile=${take} />
      <//>`;
  }
  const isMapping = mapping || Boolean(error);
  return html`
    <${Card} title="What was sold" about="From ${file.name}." action=${html`<button class="button" onClick=${() => take(null)}>Choose another file</button>`}>
      ${preview && html`
        <${Columns} preview=${preview} reading=${reading} choices=${{ source: "sales" }} onChoose=${isMapping && choose} />
        <${Products} preview=${preview} reading=${reading} onChoose=${choose} />
        ${!isMapping && html`<p class="small"><button class="link" onClick=${() => setMapping(true)}>Say which column is which</button></p>`}`}
      ${!isFresh && html`<${Waiting}>Reading the file…<//>`}
      ${isFresh && read && html`<${Found} sales=${read.sales} stock=${read.store_stock} plan=${plan} />`}
      ${isFresh && html`<${Failure} title="The file could not be used" error=${error} instance=${instance} retry=${error?.passing && retry} />`}
    <//>`;
}

/** Beside the plan's units for the same rows, so that a wrong column or product shows. */
function Found({ sales, stock, plan }) {
  const positions = new Map(plan.periods[0].zones.map(({ zone }, z) => [zone, z]));
  const planned = sum(sales, ({ zone, period, channel }) => plan.periods[period - 1].zones[positions.get(zone)].sales[channel]);
  const distinct = (field) => new Set(sales.map((sale) => sale[field])).size;
  const channels = [...new Set(sales.map(({ channel }) => channel))].join(", ");
  const stores = Object.keys(stock).length;
  return html`
    <${Notice} tone="good">
      <p>
        <strong>${units(sum(sales, (sale) => sale.units))} units</strong> against ${units(planned)} planned,
        in ${count(distinct("period"), "period")} and ${distinct("zone")} of ${count(positions.size, "zone")}${channels && ` (${channels})`}.
        ${stores > 0 && ` It also has the closing stock of ${count(stores, "store")}.`} All else went as planned.
      </p>
    <//>`;
}
